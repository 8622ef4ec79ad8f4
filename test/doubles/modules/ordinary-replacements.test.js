// A replacement is an ordinary module to whoever looks at it.
const { scenario } = require('../../helpers/scenario.js');

const files = {
  'rates.js': `export const rate = () => 'real';\nexport const currency = () => 'real';\nexport const LIMIT = 1;`,
  'shop.js': `import * as rates from './rates.js';\nexport const seen = () => [rates.rate(), rates.LIMIT];\nexport const whole = () => rates;`,
};

scenario(
  "a spy reaches importers and can be restored before or after clear(), with sinon's and node:test's",
  { files },
  async ({ assert, clear, load, replaceModule, sinon }) => {
    const { mock } = await load('node:test');
    const { seen, whole } = await load('./shop.js');
    const spies = [
      (module) => sinon.stub(module, 'rate').returns('spy'),
      (module) => mock.method(module, 'rate', () => 'spy').mock,
    ];
    const replacements = [
      ['double', () => replaceModule('./rates.js', { rate: () => 'double' })],
      ['double', () => replaceModule('./rates.js', Object.freeze({ rate: () => 'double' }))],
      ['real', () => replaceModule('./rates.js', { currency() {} }, { partial: true })],
      [undefined, () => replaceModule('./rates.js')],
    ];
    for (const spyOn of spies) {
      for (const [unspied, replace] of replacements) {
        for (const isLate of [false, true]) {
          replace();
          const spy = spyOn(whole());
          assert.equal(seen()[0], 'spy');
          if (isLate) clear();
          spy.restore();
          assert.equal(seen()[0], isLate ? 'real' : unspied);
          clear();
          assert.deepEqual(seen(), ['real', 1]);
        }
      }
    }
  },
);

scenario(
  'an assigned value reaches importers, and ends with the replacement',
  { files },
  async ({ assert, clear, load, replaceModule }) => {
    const { seen, whole } = await load('./shop.js');
    for (const args of [[{ rate: () => 'real' }], [{}, { partial: true }], []]) {
      replaceModule('./rates.js', ...args);
      whole().LIMIT = 2;
      assert.equal(seen()[1], 2);
      clear();
      assert.deepEqual(seen(), ['real', 1]);
    }
  },
);

scenario(
  'an automatic replacement has its own copy of plain data',
  {
    files: {
      'modes.js': `export const modes = Object.freeze({ read: [1] });\nexport const chmod = () => {};`,
    },
  },
  async ({ assert, clear, load, replaceModule }) => {
    const { modes } = await load('./modes.js');
    replaceModule('./modes.js');
    const copy = (await load('./modes.js')).modes;
    Object.assign(copy, { write: 2 }).read.push(2);
    assert.deepEqual((await load('./modes.js')).modes, { read: [1, 2], write: 2 });
    clear();
    assert.deepEqual(modes, { read: [1] });
  },
);

scenario(
  "a spy on a barrel's export is the replaced module's",
  {
    formats: ['commonjs'],
    files: { ...files, 'index.js': `exports.price = require('./rates.js').rate;` },
  },
  ({ assert, clear, replaceModule, sinon }) => {
    const barrel = require('./index.js');
    replaceModule('./rates.js', { rate: () => 'double' });
    sinon.stub(require('./index.js'), 'price').returns('spy');
    assert.equal(require('./index.js').price(), 'spy');
    clear();
    sinon.restore();
    assert.equal(barrel.price(), 'real');
  },
);

scenario(
  'a full replacement lists its own keys, and a partial one the real ones too',
  { files },
  async ({ assert, load, replaceModule }) => {
    const { whole } = await load('./shop.js');
    replaceModule('./rates.js', { rate() {}, added: 1 });
    assert.deepEqual([Object.keys(whole()), 'currency' in whole()], [['rate', 'added'], false]);
    replaceModule('./rates.js', { added: 1 }, { partial: true });
    assert.deepEqual(Object.keys(whole()).sort(), ['LIMIT', 'added', 'currency', 'rate']);
  },
);

scenario(
  'require gives the function or the object that was passed',
  {
    formats: ['commonjs'],
    files: {
      'table.js': `module.exports = { size: 1 };`,
      'store.js': `module.exports = new (class { get() {} put() {} })();`,
      'both.js': `module.exports = Object.assign(() => {}, { __esModule: true, default() {} });`,
      'named.mjs': `const run = () => {};\nexport { run as 'module.exports' };`,
      'user.js': `
        const table = require('./table.js'), store = require('./store.js');
        exports.got = () => [table, store, require('./both.js'), require('./named.mjs')];
        exports.stored = () => store.get();`,
    },
  },
  async ({ assert, clear, replaceModule, warningsFrom }) => {
    const store = new (class {
      #value = 'double';
      get() {
        return this.#value;
      }
    })();
    const given = {
      './table.js': { size: 2 },
      './store.js': store,
      './both.js': () => {},
      './named.mjs': () => {},
    };
    // The first round keeps each from loading, and the second replaces what has loaded.
    for (const load of [false, true]) {
      if (load) await warningsFrom(() => Object.keys(given).forEach((id) => require(id)));
      if (load) delete require.cache[require.resolve('./user.js')];
      for (const [id, replacement] of Object.entries(given))
        replaceModule(id, replacement, { load });
      const { got, stored } = require('./user.js');
      Object.values(given).forEach((each, at) => assert.equal(got()[at], each, `${load} ${at}`));
      assert.equal(stored(), 'double');
      clear();
    }
  },
);

scenario(
  'a module that was doubled before it was written is itself once it is on disk',
  { files: { 'cart.js': `import { rate } from './tax.js';\nexport const total = () => rate();` } },
  async ({ assert, clear, load, replaceModule, resetModules, type }) => {
    replaceModule('./tax.js', { rate: () => 'double' }, { load: false });
    assert.equal((await load('./cart.js')).total(), 'double');
    clear();
    const start = type === 'module' ? 'export const ' : 'exports.';
    (await load('node:fs')).writeFileSync('tax.js', `${start}rate = () => 'real';`);
    resetModules();
    const { total } = await load('./cart.js');
    assert.equal(total(), 'real');
    replaceModule('./tax.js', undefined, { stub: () => () => 'stub' });
    assert.equal(total(), 'stub');
    clear();
  },
);

scenario(
  "node:test's mock of a module outlasts a reset, whichever came first",
  {
    formats: ['module'],
    flags: ['--require', 'classy/register', '--experimental-test-module-mocks', '--no-warnings'],
    files,
  },
  async ({ assert, load, resetModules }) => {
    const { mock } = await load('node:test');
    const rate = async () => (await load('./shop.js')).seen()[0];
    for (const round of ['first', 'second']) {
      assert.equal(await rate(), 'real');
      const mocked = mock.module('./rates.js', { namedExports: { rate: () => round } });
      for (let resets = 0; resets < 2; resets++) {
        resetModules();
        assert.equal(await rate(), round);
      }
      mocked.restore();
      resetModules();
    }
  },
);

scenario(
  'with laterOnly, the files that have loaded keep the real module, and none has to import it',
  { files: { ...files, 'later.js': files['shop.js'], 'unused.js': 'export const a = 1;' } },
  async ({ assert, clear, load, replaceModule }) => {
    const earlier = await load('./shop.js');
    replaceModule('./rates.js', { rate: () => 'double', rat() {} }, { laterOnly: true });
    replaceModule('./unused.js', {}, { laterOnly: true });
    assert.deepEqual([earlier.seen()[0], (await load('./later.js')).seen()[0]], ['real', 'double']);
    clear();
  },
);

scenario(
  "an automatic replacement stubs the program's methods on a built-in kind of object",
  {
    files: {
      'clients.js': `
        export const socket = new (class Socket extends EventTarget { send() { return 'real'; } })();
        export const store = Object.assign(new Map(), { save: () => 'real' });
        export const since = new Date(0);
        export const bytes = Buffer.from('a');`,
      'app.js': `
        import { bytes, since, socket, store } from './clients.js';
        export const use = () => [socket.send(), store.save(), since.getTime(), String(bytes)];`,
    },
  },
  async ({ assert, clear, load, replaceModule, sinon }) => {
    const { use } = await load('./app.js');
    replaceModule('./clients.js', undefined, { stub: sinon.stub });
    assert.deepEqual(use(), [undefined, undefined, 0, 'a']);
    clear();
  },
);
