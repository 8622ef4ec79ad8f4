// Runs under the hook, in a project where only files named hooked-* are rewritten.
const assert = require('node:assert/strict');
const { callOriginal, clear, registerFunctionProxy } = require('classy');
const fc = require('fast-check');
const { load } = require('./load.js');

const [type, seed, runs] = process.argv.slice(2);
const outcomes = { real: 0, double: 0, original: 0 };

const FORMS = [
  (name, list, body) => `function ${name}(${list}) { return ${body}; }`,
  (name, list, body) => `const ${name} = (${list}) => ${body};`,
  (name, list, body) => `let ${name} = (${list}) => {\n  return ${body};\n}`,
  (name, list, body) => `var ${name} = function inner(${list}) { return ${body}; };`,
  (name, list, body) => `const ${name} = memoize((${list}) => ${body})`,
  (name, list, body) => `const ${name} = function (${list}) { return ${body}; }.bind(this);`,
  (name, list, body) => `const ${name} = logged((${list}) => ${body}), ${name}Too = 1;`,
];
const LISTS = ['x', 'x, y = log.length', 'x, ...rest', 'x = 0, { y } = {}', 'x, [y] = [],'];

/** Each function may call an earlier one: by name, or through a reference that was stored at load. */
const program = fc.array(
  fc.record({
    form: fc.nat(FORMS.length - 1),
    list: fc.constantFrom(...LISTS),
    callee: fc.option(fc.nat()),
    isStored: fc.boolean(),
  }),
  { minLength: 1, maxLength: 6 },
);
const steps = fc.array(
  fc.record({
    op: fc.constantFrom('register', 'register', 'call', 'call', 'call', 'clear'),
    target: fc.nat(),
    byName: fc.boolean(),
    callsOriginal: fc.boolean(),
  }),
  { minLength: 5, maxLength: 20 },
);

const calleeOf = ({ callee }, id) => (callee === null || id === 0 ? undefined : callee % id);

function sourceOf(shapes) {
  const functions = shapes.map((shape, id) => {
    const callee = calleeOf(shape, id);
    const inner =
      callee === undefined
        ? `''`
        : `'>' + ${shape.isStored ? `stored[${callee}]` : `f${callee}`}(x)`;
    return `${FORMS[shape.form](`f${id}`, shape.list, `'real ${id}:' + x + ${inner}`)}\nstored.push(f${id});`;
  });
  const exported = `{ get: (id) => [${shapes.map((_, id) => `f${id}`)}][id], assign: () => { log = 1; } }`;
  return `const log = [], stored = [];
    const memoize = (fn) => (...args) => fn(...args), logged = memoize(memoize);
    ${functions.join('\n')}
    ${type === 'module' ? 'export default' : 'module.exports ='} ${exported};`;
}

function observe(shapes, { get, assign }) {
  assert.throws(assign, /Assignment to constant variable/);
  return shapes.map((_, id) => [
    get(id).name,
    get(id).length,
    Reflect.ownKeys(get(id)),
    get(id)(1),
  ]);
}

function play(shapes, { file, get }, script) {
  const doubles = new Map();
  const real = (id, x) => {
    const callee = calleeOf(shapes[id], id);
    return `real ${id}:${x}${callee === undefined ? '' : `>${expected(callee, x)}`}`;
  };
  const expected = (id, x) => {
    const double = doubles.get(id);
    outcomes[double ? (double.callsOriginal ? 'original' : 'double') : 'real']++;
    return double
      ? `double ${double.label}:${double.callsOriginal ? real(id, x) : x}`
      : real(id, x);
  };
  for (const [label, { op, target, byName, callsOriginal }] of script.entries()) {
    const id = target % shapes.length;
    if (op === 'call') assert.equal(get(id)(label), expected(id, label), `step ${label}`);
    else if (op === 'clear') (clear(), doubles.clear());
    else {
      registerFunctionProxy(
        byName ? `${file}#f${id}` : get(id),
        (x) => `double ${label}:${callsOriginal ? callOriginal() : x}`,
      );
      doubles.set(id, { label, callsOriginal });
    }
  }
}

const property = fc.asyncProperty(program, steps, async (shapes, script) => {
  const source = sourceOf(shapes);
  const [plain, hooked] = [await load('plain', source), await load('hooked', source)];
  assert.deepEqual(observe(shapes, hooked), observe(shapes, plain));
  try {
    play(shapes, hooked, script);
  } catch (error) {
    throw new Error(`${error.message}\n${source}`, { cause: error });
  } finally {
    clear();
  }
  assert.deepEqual(observe(shapes, hooked), observe(shapes, plain));
});

fc.assert(property, { seed: Number(seed), numRuns: Number(runs) }).then(() =>
  console.log(JSON.stringify(outcomes)),
);
