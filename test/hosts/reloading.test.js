const test = require('ava');
const { project } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

const mailer = `function rate() { return 'real'; }\nclass Mailer { send() { return 'real'; } }\nmodule.exports = { Mailer, price: () => rate() };`;

scenario(
  'a file that is dropped from require.cache makes no name ambiguous, and is still doubled',
  { formats: ['commonjs'], files: { 'old.js': mailer, 'new.js': mailer } },
  ({ assert, clear, fails, findClass, registerFunctionProxy, registerProxy }) => {
    const old = require('./old.js');
    delete require.cache[require.resolve('./old.js')];
    registerProxy('Mailer', { send: () => 'double' });
    registerFunctionProxy('rate', () => 'double');
    const current = require('./new.js');
    for (const { Mailer, price } of [old, current])
      assert.deepEqual([new Mailer().send(), price()], ['double', 'double']);
    assert.equal(findClass('Mailer'), current.Mailer);
    clear();
    require('./old.js');
    fails(() => registerProxy('Mailer', {}), 'CLASSY_AMBIGUOUS_NAME');
    fails(() => registerFunctionProxy('rate', () => 1), 'CLASSY_AMBIGUOUS_NAME');
  },
);

test('the advice is to preload classy only where it was not', async (t) => {
  const app = project(t, {
    'early.js': `globalThis.Early = class Early {};`,
    'main.js': `
      const { init, registerProxy } = require('classy');
      init();
      for (const Class of [Early, eval('(cla' + 'ss Made {})')]) {
        try { registerProxy(Class, {}); } catch (error) { console.log(/preload|--require classy/i.test(error.message)); }
      }`,
  });
  const run = async (...flags) =>
    (await app.node(['--require', './early.js', ...flags, 'main.js'])).stdout;
  t.is(await run(), 'true\ntrue\n');
  t.is(await run('--require', 'classy/register'), 'false\nfalse\n');
  t.is(await run('--import', 'classy/register'), 'false\nfalse\n');
});

const counted = `export const run = (globalThis.runs = (globalThis.runs ?? 0) + 1);\nexport const url = import.meta.url;`;

scenario(
  'a reset holds across the two formats, for JSON too, and keeps a query',
  {
    formats: ['module'],
    files: {
      'counted.js': counted,
      'old.cjs': `exports.data = require('./data.json');`,
      'data.json': '{}',
      'app.js': `export { data } from './old.cjs';\nexport { run, url } from './counted.js?own=1';`,
    },
  },
  async ({ assert, load, resetModules }) => {
    const first = await load('./app.js');
    resetModules();
    const second = await load('./app.js');
    assert.deepEqual([first.run, second.run, first.data === second.data], [1, 2, false]);
    assert.equal(new URL(second.url).searchParams.get('own'), '1');
    assert.equal(await load('./app.js'), second);
  },
);

scenario(
  'after a reset, require of an ES module gives the fresh copy, or says that this Node cannot',
  {
    formats: ['commonjs'],
    flags: ['--no-warnings', '--require', 'classy/register'],
    files: { 'counted.mjs': `${counted}\nexport default 'default';` },
  },
  async ({ assert, fails, resetModules }) => {
    assert.equal(require('./counted.mjs').run, 1);
    resetModules();
    if (!require('./node_modules/classy/dist/hosts/node/node-features.js').canHookInThread())
      fails(() => require('./counted.mjs'), 'CLASSY_NOT_INTERCEPTED', /Use import\(\)/);
    else
      assert.deepEqual(
        [require('./counted.mjs').run, require('./counted.mjs').default],
        [2, 'default'],
      );
    assert.equal((await import('./counted.mjs')).run, 2);
  },
);

scenario(
  'a copy from 40 resets ago still follows a replacement and a double for its function',
  {
    files: {
      'rate.js': `export const rate = () => 'real';`,
      'price.js': `import { rate } from './rate.js';\nconst tax = () => 'real';\nexport const price = () => rate() + tax();`,
    },
  },
  async ({ assert, load, registerFunctionProxy, replaceModule, resetModules }) => {
    const copies = [];
    for (let round = 0; round < 50; round++)
      copies.push((resetModules(), await load('./price.js')));
    replaceModule('./rate.js', { rate: () => 'a' });
    registerFunctionProxy('./price.js#tax', () => 'b');
    assert.deepEqual(new Set(copies.map(({ price }) => price())), new Set(['ab']));
  },
);

scenario(
  'of the classes that a function or a loop makes, only the copy of the one that was passed is doubled',
  {
    files: {
      'made.js': `
        const make = () => class { who() { return 'real'; } };
        export const First = make();
        export const Second = make();
        export const looped = {};
        for (const name of ['a', 'b']) looped[name] = class { who() { return 'real'; } };
        export const ask = () => [First, Second, looped.a, looped.b].map((Each) => new Each().who()).join();`,
    },
  },
  async ({ assert, clear, load, registerProxy, resetModules }) => {
    const first = await load('./made.js');
    for (let round = 0; round < 2; round++) {
      for (const Class of [first.Second, first.looped.a])
        registerProxy(Class, { who: () => 'double' });
      resetModules();
      const { ask } = await load('./made.js');
      assert.equal(ask(), 'real,double,double,real');
      clear();
      assert.equal(ask(), 'real,real,real,real');
    }
  },
);
