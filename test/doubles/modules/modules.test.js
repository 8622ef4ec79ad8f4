const { scenario } = require('../../helpers/scenario.js');

const files = {
  'store.js': `
    export const LIMIT = 1;
    export const save = () => 'real';
    export function remove() { return 'real'; }
    export const cache = { get: () => 'real', set: () => 'real' };
    export class Table { static open() { return 'real'; } find() { return 'real'; } }
    export class StoreError extends Error {}`,
  'app.js': `
    import { LIMIT, Table, cache, remove, save } from './store.js';
    export const uses = { LIMIT: () => LIMIT, save: () => save(), remove: () => remove(), get: () => cache.get(), set: () => cache.set(), open: () => Table.open(), find: () => new Table('name').find() };`,
  'exits.js': `
    import './none.js';
    process.exit(9);
    export const connect = () => 'real';
    export const close = () => 'real';
    export const pool = { query() {} };
    export class Client {}
    export const PORT = 1;`,
  'server.js': `
    import { Client, PORT, close, connect, pool } from './exits.js';
    export const uses = { connect: () => connect(), close: () => close(), query: () => pool.query(), send: () => new Client().send(), PORT: () => PORT };`,
  'run.js': `
    import assert from 'node:assert';
    // An assertion on the error keeps clear() from reporting it as swallowed.
    const checked = (error) => (assert.throws(() => { throw error; }, { code: error.code }), error.code?.split('_')[1] ?? error);
    export const run = (uses) => Object.values(uses).map((use) => { try { return use(); } catch (error) { return checked(error); } }).join();`,
};

for (const when of ['before', 'after']) {
  scenario(
    `a module's functions, objects, classes and constants are doubled, ${when} it loads`,
    { files, env: { WHEN: when } },
    async ({ assert, autoDouble, clear, load, registerModuleProxy, sinon }) => {
      const { run } = await load('./run.js');
      if (process.env.WHEN === 'after') await load('./app.js');
      const double = {
        LIMIT: 2,
        save: () => 'a',
        cache: { get: () => 'b' },
        Table: { find: () => 'c' },
      };
      assert.equal(registerModuleProxy('./store.js', double), double);
      const [{ uses }, store] = [await load('./app.js'), await load('./store.js')];
      assert.equal(run(uses), '2,a,MISSING,b,MISSING,MISSING,c');
      assert.equal(new store.StoreError('real').message, 'real');
      clear();
      registerModuleProxy('./store', double, { partial: true });
      assert.equal(run(uses), '2,a,real,b,real,real,c');
      clear();

      class Fake {
        constructor(name) {
          this.name = name;
        }
        static open() {
          return 'fake';
        }
        find() {
          return this.name;
        }
      }
      registerModuleProxy(store, { Table: Fake }, { partial: true });
      assert.equal(run(uses), '1,real,real,real,real,fake,name');
      clear();

      const auto = registerModuleProxy(
        './store.js',
        autoDouble(store, () => sinon.stub().returns('auto')),
      );
      assert.equal(run(uses), '1,auto,auto,auto,auto,auto,auto');
      sinon.assert.calledOnce(auto.Table.find);
      clear();
      assert.equal(run(uses), '1,real,real,real,real,real,real');
    },
  );
}

scenario(
  'with load: false the module never runs, and its importers follow later doubles',
  { files },
  async ({ assert, clear, load, registerModuleProxy }) => {
    const { run } = await load('./run.js');
    const answering = (answer) => ({
      PORT: 2,
      connect: () => answer,
      pool: { query: () => answer },
      Client: { send: () => answer },
    });
    registerModuleProxy('./exits.js', answering('a'), { load: false });
    const { uses } = await load('./server.js');
    assert.equal(run(uses), 'a,MISSING,a,a,2');
    clear();
    assert.equal(run(uses), 'STALE,STALE,STALE,STALE,2');
    registerModuleProxy('./exits.js', answering('b'), { load: false });
    assert.equal(run(uses), 'b,MISSING,b,b,2');

    registerModuleProxy('./store.js', {}, { load: false });
    clear();
    assert.equal((await load('./store.js')).save(), 'real');
  },
);

scenario(
  'a package and a built-in module are doubled by name, and what the double lacks throws',
  {
    files: {
      'node_modules/mail/index.js': `exports.send = () => 'real';\nexports.verify = () => 'real';`,
      'use.js': `
      import { send, verify } from 'mail';
      import os from 'node:os';
      import { hostname } from 'os';
      export const uses = [() => send(), () => verify(), () => os.platform(), () => hostname()];`,
      'run.js': files['run.js'],
    },
  },
  async ({ assert, load, registerModuleProxy }) => {
    registerModuleProxy('mail', { send: () => 'a' });
    registerModuleProxy('os', { default: { platform: () => 'b' } });
    assert.equal(
      (await load('./run.js')).run((await load('./use.js')).uses),
      'a,MISSING,b,MISSING',
    );
  },
);

scenario(
  'a module double that misses is reported',
  { config: { strict: false }, files },
  async ({ assert, clear, fails, load, registerModuleProxy, scope, warningsFrom }) => {
    const told = async (double) =>
      (await warningsFrom(() => (registerModuleProxy('./store.js', double), clear())))
        .map(({ message }) => message)
        .join();
    assert.match(await told({}), /did not see the project load that module/);
    await load('./store.js');
    assert.match(await told({ svae() {} }), /exports no such thing\. Did you mean save/);
    fails(() => registerModuleProxy('./stor.js', {}), 'CLASSY_UNMATCHED_NAME', /no module/);
    fails(
      () => registerModuleProxy('./store.js', {}, { lod: false }),
      'CLASSY_INVALID_ARGUMENT',
      /unknown option/,
    );
    fails(
      () => scope(() => registerModuleProxy('./store.js', { LIMIT: 2 })),
      'CLASSY_NOT_INTERCEPTED',
      /constant.*scope/,
    );
  },
);

scenario(
  'a full double for fs covers fs.promises, unless that has its own',
  async ({ assert, fails, load, registerFunctionProxy, registerModuleProxy }) => {
    const fs = await load('node:fs');
    registerFunctionProxy('fs/promises#stat', () => 'own');
    registerModuleProxy('fs', {});
    fails(() => fs.promises.readFile('none'), 'CLASSY_MISSING_MEMBER');
    assert.equal(fs.promises.stat(), 'own');
    registerModuleProxy('fs', { promises: { readFile: () => 'double' } });
    assert.equal(fs.promises.readFile('none'), 'double');
  },
);

scenario(
  'a module double that is refused leaves the earlier one in force',
  { files },
  async ({ assert, clear, fails, load, registerModuleProxy, scope, warningsFrom }) => {
    const [{ run }, { uses }] = [await load('./run.js'), await load('./app.js')];
    const warnings = await warningsFrom(() => {
      scope(() => {
        registerModuleProxy('./store.js', { save: () => 'a', Table: { find: () => 'b' } });
        fails(() => registerModuleProxy('./store.js', { LIMIT: 2 }), 'CLASSY_NOT_INTERCEPTED');
        assert.equal(run(uses), '1,a,MISSING,MISSING,MISSING,MISSING,b');
      });
      clear();
    });
    assert.deepEqual(warnings, []);
    assert.equal(run(uses), '1,real,real,real,real,real,real');
  },
);

scenario(
  "a module's double answers when only a barrel imports the module",
  {
    formats: ['module'],
    files: {
      'inner.js': `export const send = () => 'real';`,
      'passes-on.js': `export * from './inner.js';`,
      'late.js': `export let post;\npost = () => 'real';`,
      'barrel.js': `export * from './passes-on.js';\nexport * from './late.js';`,
      'user.js': `import { send, post } from './barrel.js';\nexport const uses = () => [send(), post()];`,
    },
  },
  async ({ assert, clear, load, registerModuleProxy }) => {
    const { uses } = await load('./user.js');
    registerModuleProxy('./passes-on.js', { send: () => 'double' });
    registerModuleProxy('./late.js', { post: () => 'double' });
    assert.deepEqual(uses(), ['double', 'double']);
    clear();
    assert.deepEqual(uses(), ['real', 'real']);
  },
);
