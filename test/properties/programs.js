// Generators of class hierarchies and of what a test does with them.
const fc = require('fast-check');

const KEYS = ['a', 'b', 'c'];
const key = fc.constantFrom(...KEYS);
const side = fc.constantFrom('instance', 'instance', 'static');
const index = fc.nat(20);

const member = fc.record({
  style: fc.constantFrom('plain', 'computed', 'default', 'assigned'),
  callsSuper: fc.boolean(),
});
const members = fc.dictionary(key, member, { noNullPrototype: true });

const classShape = fc.record({
  parent: fc.option(index, { freq: 4 }),
  form: fc.constantFrom('declaration', 'expression', 'factory'),
  hasConstructor: fc.boolean(),
  hasField: fc.boolean(),
  instance: members,
  static: members,
});

/** Each class extends an earlier one, or nothing, or a built-in. */
const hierarchy = fc
  .tuple(fc.array(classShape, { minLength: 1, maxLength: 4 }), fc.boolean())
  .map(([shapes, builtIn]) =>
    shapes.map((shape, id) => ({
      ...shape,
      id,
      parent: id === 0 || shape.parent === null ? null : shape.parent % id,
      builtIn: builtIn && id === 0,
    })),
  );

const step = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({
      op: fc.constant('register'),
      target: index,
      side,
      keys: fc.subarray(KEYS),
      partial: fc.boolean(),
      byName: fc.boolean(),
    }),
  },
  { weight: 4, arbitrary: fc.record({ op: fc.constant('new'), target: index }) },
  { weight: 8, arbitrary: fc.record({ op: fc.constant('call'), target: index, side, key }) },
  { weight: 1, arbitrary: fc.constant({ op: 'clear' }) },
);
const steps = fc.array(step, { minLength: 20, maxLength: 60 });

function chainOf(classes, id) {
  return id === null ? [] : [classes[id], ...chainOf(classes, classes[id].parent)];
}

/** An assigned function has no `super`, and there must be something above to call. */
function reachesSuper(classes, shape, side, key) {
  const { style, callsSuper } = shape[side][key];
  return (
    callsSuper &&
    style !== 'assigned' &&
    chainOf(classes, shape.parent).some((above) => above[side][key])
  );
}

function classSource(classes, shape) {
  const { id } = shape;
  const parent = shape.builtIn ? 'Map' : shape.parent === null ? '' : `C${shape.parent}`;
  const [body, after] = [[], []];
  if (shape.hasField) body.push(`field${id} = log.push('field ${id}');`);
  if (shape.hasConstructor) {
    body.push(
      `constructor(p = log.push('default ${id}')) { ${parent && 'super();'} log.push('body ${id}'); }`,
    );
  }
  for (const side of ['instance', 'static']) {
    for (const [key, { style }] of Object.entries(shape[side])) {
      const rest = reachesSuper(classes, shape, side, key) ? ` + '>' + super.${key}(x)` : '';
      const code = `(x${style === 'default' ? ', y = String(x)' : ''}) { return 'real ${id}.${key}:' + x${rest}; }`;
      if (style === 'assigned')
        after.push(`C${id}${side === 'static' ? '' : '.prototype'}.${key} = function ${code};`);
      else
        body.push(
          `${side === 'static' ? 'static' : ''} ${style === 'computed' ? `[String('${key}')]` : key}${code}`,
        );
    }
  }
  const tail = `${parent && `extends ${parent}`} {\n${body.join('\n')}\n}`;
  const forms = {
    declaration: `class C${id} ${tail}`,
    expression: `const C${id} = class ${tail};`,
    factory: `const C${id} = (() => class C${id} ${tail})();`,
  };
  return [forms[shape.form], ...after].join('\n');
}

function sourceOf(classes, type) {
  const exported = `{ log, classes: [${classes.map(({ id }) => `C${id}`)}] };`;
  return [
    'const log = [];',
    ...classes.map((shape) => classSource(classes, shape)),
    `${type === 'module' ? 'export default' : 'module.exports ='} ${exported}`,
  ].join('\n');
}

module.exports = { chainOf, hierarchy, reachesSuper, sourceOf, steps };
