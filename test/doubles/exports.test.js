const { scenario } = require('../helpers/scenario.js');

const widget = (name) =>
  `class ${name} { constructor() { this.built = 'real'; } who() { return 'real'; } }`;
const files = {
  'node_modules/inner/package.json': '{ "name": "inner", "main": "main.cjs" }',
  'node_modules/inner/main.cjs': `${widget('Engine')}\nmodule.exports = Engine;`,
  'node_modules/outer/package.json':
    '{ "name": "outer", "exports": { ".": "./index.cjs", "./esm": "./index.mjs" } }',
  'node_modules/outer/other.cjs': `module.exports = ${widget('Other')}`,
  'node_modules/outer/index.cjs': `
    const make = () => ${widget('Hidden')};
    function Kit() { this.Made = make(); this.Spare = make(); }
    module.exports = new Kit();
    module.exports.Motor = require('inner');
    class Public extends Map {}
    Object.assign(module.exports, { Other: Public });
    module.exports.other = require('./other.cjs');`,
  'node_modules/outer/parts.mjs': `export default ${widget('Part')}\nexport const mixin = (Base) => class extends Base {};`,
  'node_modules/outer/more.mjs': `export { default as Gear } from './parts.mjs';\nexport default ${widget('Unrelated')}`,
  'node_modules/outer/index.mjs': `
import Engine from 'inner';
import Part, { mixin } from './parts.mjs';
export * from './more.mjs';
export { default as Unrelated } from './more.mjs';
export { Engine as Motor };
export const Mixed = mixin(Part);
export default Part;`,
  'widget.js': `export ${widget('Widget')}\nexport const first = new Widget();`,
  'barrel.js': `import { Widget, first } from './widget.js';\nexport const Gadget = Widget;\nexport const built = first.built;`,
};

for (const when of ['before', 'after']) {
  scenario(
    `a string follows exports, ${when} they load`,
    { files, env: { WHEN: when } },
    async ({ assert, load, registerProxy }) => {
      const loadAll = async () => {
        const outer = await load('outer');
        return [outer.default ?? outer, await import('outer/esm'), await load('./barrel.js')];
      };
      if (process.env.WHEN === 'after') await loadAll();
      for (const target of [
        'outer#Made',
        'outer#Motor',
        'outer/esm#Gear',
        'outer/esm#Mixed',
        './barrel.js#Gadget',
      ]) {
        registerProxy(target, { who: () => target });
      }
      const [outer, esm, barrel] = await loadAll();
      assert.deepEqual(
        [outer.Made, outer.Spare, outer.Motor, esm.Motor, esm.Gear, esm.Mixed, barrel.Gadget].map(
          (Class) => new Class().who(),
        ),
        [
          'outer#Made',
          'real',
          'outer#Motor',
          'outer#Motor',
          'outer/esm#Gear',
          'outer/esm#Mixed',
          './barrel.js#Gadget',
        ],
      );
      assert.equal(barrel.built, process.env.WHEN === 'after' ? 'real' : undefined);
    },
  );
}

scenario(
  "pkg#default is the package's own default export",
  { files },
  async ({ assert, findClass, registerProxy }) => {
    registerProxy('outer/esm#default', { who: () => 'double' });
    const { default: Part, Motor, Unrelated } = await import('outer/esm');
    assert.deepEqual([new Part().who(), new Unrelated().who()], ['double', 'real']);
    assert.equal(findClass('outer/esm#Motor'), Motor);
  },
);

scenario(
  'a class that is written under the name comes first, with a warning if that was a miss',
  { config: { strict: false }, files },
  async ({ assert, clear, load, registerProxy, warningsFrom }) => {
    registerProxy('outer#Other', { who: () => 'double' });
    const loaded = await load('outer');
    const outer = loaded.default ?? loaded;
    assert.equal(new outer.Other().size, 0);
    const [warning] = await warningsFrom(clear);
    assert.equal(warning.code, 'CLASSY_AMBIGUOUS_NAME');
    assert.match(warning.message, /outer\/index\.cjs#Public/);
    registerProxy('outer#Other', { who: () => 'double' });
    assert.equal(new outer.other().who(), 'double');
  },
);

const queue = (extra = '') =>
  `class Queue { static kind() { return 'real'; } push() { return 'real'; } pop() {} ${extra} }`;
const copies = {
  'node_modules/queue/package.json':
    '{ "name": "queue", "exports": { "import": "./dist-es/index.mjs", "require": "./dist/bundle.cjs" } }',
  'node_modules/queue/dist-es/index.mjs': `export { Queue } from './core/queue.mjs';\nexport { Queue as Namesake } from './legacy/queue.mjs';`,
  'node_modules/queue/dist-es/core/queue.mjs': `export ${queue()}`,
  'node_modules/queue/dist-es/legacy/queue.mjs': `export ${queue()}`,
  'node_modules/queue/dist/bundle.cjs': `exports.Queue = ${queue()}`,
  'node_modules/worker/index.js': `exports.Queue = require('queue').Queue;`,
  'node_modules/worker/node_modules/queue/package.json': '{ "name": "queue", "main": "lib/v2.js" }',
  'node_modules/worker/node_modules/queue/lib/v2.js': `exports.Queue = ${queue('peek() {}')}`,
  'node_modules/unrelated/index.js': `exports.Queue = ${queue()}`,
  'required.cjs': `exports.all = ['queue', 'worker', 'unrelated'].map((name) => require(name).Queue);`,
};

scenario(
  'a double covers the other format and a second copy, loaded or not',
  { files: copies },
  async ({ assert, clear, registerProxy, registerStaticProxy }) => {
    const { Queue, Namesake } = await import('queue');
    for (let round = 0; round < 2; round++) {
      registerProxy(Queue, { push: () => 'double' });
      registerStaticProxy(Queue, { kind: () => 'double' });
      const classes = [...(await import('./required.cjs')).all, Namesake];
      const answers = () => classes.map((Class) => `${new Class().push()} ${Class.kind()}`);
      assert.deepEqual(answers(), ['double double', 'double double', 'real real', 'real real']);
      clear();
      assert.deepEqual(answers(), Array(4).fill('real real'));
    }
  },
);
