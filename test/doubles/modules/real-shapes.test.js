const { scenario } = require('../../helpers/scenario.js');

scenario(
  'memfs can stand for node:fs as it is',
  { links: ['memfs'] },
  async ({ assert, clear, load, registerModuleProxy, replaceModule }) => {
    const { fs: memfs, vol } = await load('memfs');
    vol.fromJSON({ '/memory/note.txt': 'double' });
    for (const register of [registerModuleProxy, replaceModule]) {
      register('node:fs', memfs);
      const fs = await load('node:fs');
      assert.equal(fs.readFileSync('/memory/note.txt', 'utf8'), 'double');
      assert.deepEqual(await fs.promises.readdir('/memory'), ['note.txt']);
      clear();
      assert.equal(fs.existsSync('/memory/note.txt'), false);
    }
  },
);

scenario(
  'an export is replaced by a value of another kind, as a memo component is by a function',
  {
    files: {
      'chart.js': `export const Chart = { $$typeof: Symbol.for('react.memo'), type: () => 'real' };\nexport const store = { get() {} };`,
      'page.js': `import { Chart, store } from './chart.js';\nexport const parts = () => [Chart, store];`,
    },
  },
  async ({ assert, clear, load, registerModuleProxy }) => {
    const { parts } = await load('./page.js');
    const [real, double] = [parts(), { Chart: () => 'double', store: null }];
    registerModuleProxy('./chart.js', double, { partial: true });
    assert.deepEqual(parts(), [double.Chart, null]);
    clear();
    assert.deepEqual(parts(), real);
  },
);

scenario(
  'registering and clearing run no getter that the double does not name',
  {
    formats: ['commonjs'],
    files: {
      'drivers.js': `module.exports = { version: () => 'real', get native() { throw (globalThis.ran = true); } };`,
    },
  },
  ({ assert, clear, registerModuleProxy, replaceModule }) => {
    const drivers = require('./drivers.js');
    for (const register of [registerModuleProxy, replaceModule]) {
      for (const options of [{}, { partial: true }, { load: false }]) {
        register('./drivers.js', { version: () => 'double' }, options);
        assert.equal(drivers.version(), 'double');
        clear();
      }
    }
    assert.equal(globalThis.ran, undefined);
  },
);

scenario(
  'a module behind a barrel is doubled, and its siblings stay real',
  {
    formats: ['module'],
    files: {
      'db.js': `export const query = () => 'real';`,
      'mail.js': `export const send = () => 'real';`,
      'index.js': `export * from './db.js';\nexport * from './mail.js';`,
      'app.js': `import { query, send } from './index.js';\nexport const both = () => [query(), send()];`,
    },
  },
  async ({ assert, load, registerModuleProxy }) => {
    const { both } = await load('./app.js');
    registerModuleProxy('./db.js', { query: () => 'double' });
    assert.deepEqual(both(), ['double', 'real']);
  },
);

scenario(
  'promisify of exec and execFile keeps its result and its error, wherever it is kept',
  {
    formats: ['commonjs'],
    files: {
      'shell.js': `
        const util = require('node:util');
        const cp = require('node:child_process');
        const top = util.promisify(require('node:child_process').exec);
        const table = { run: util.promisify(cp.execFile) };
        const closure = ((run) => (command) => run(command))(require('util').promisify(cp.exec));
        const { promisify } = util, alias = promisify, byAlias = [alias(cp.exec)];
        exports.all = (command) => [top, table.run, closure, byAlias[0], util.promisify(cp.exec)].map((run) => run(command));`,
    },
  },
  async ({ assert, registerModuleProxy }) => {
    const { all } = require('./shell.js');
    const exec = (command, done) =>
      done(command === 'fails' ? new Error('no') : null, 'out', 'err');
    registerModuleProxy('node:child_process', { exec, execFile: exec });
    assert.deepEqual(
      await Promise.all(all('true')),
      Array(5).fill({ stdout: 'out', stderr: 'err' }),
    );
    await Promise.all(
      all('fails').map((run) => assert.rejects(run, { message: 'no', stderr: 'err' })),
    );
  },
);
