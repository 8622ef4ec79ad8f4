// test/hosts/runners/modules.test.js has what each runner has to do alike.
const test = require('ava');
const { output, project } = require('../../helpers/project.js');
const { scenario } = require('../../helpers/scenario.js');

const git = `export const branch = () => 'real';\nexport const push = () => 'real';`;
const release = `import { branch } from './git.js';\nexport const release = () => branch();`;
const files = { 'git.js': git, 'release.js': release };

scenario(
  'a later importer can name an export that the real module lacks',
  {
    files: {
      ...files,
      'tagged.js': `import { push, tag } from './git.js';\nexport const tagged = () => [push(), tag?.()];`,
    },
  },
  async ({ assert, clear, load, replaceModule }) => {
    await load('./release.js');
    replaceModule('./git.js', { tag: () => 'v1' }, { partial: true });
    const { tagged } = await load('./tagged.js');
    assert.deepEqual(tagged(), ['real', 'v1']);
    clear();
    assert.deepEqual(tagged(), ['real', undefined]);
  },
);

for (const [type, importer] of [
  [
    'module',
    `import data from './data.json' with { type: 'json' };\nexport const read = () => data;`,
  ],
  ['commonjs', `const data = require('./data.json');\nexports.read = () => data;`],
]) {
  scenario(
    'a JSON file is replaced as a whole, or in part',
    { formats: [type], files: { 'data.json': '{ "a": 1, "b": 2 }', 'reader.js': importer } },
    async ({ assert, clear, load, replaceModule, warningsFrom }) => {
      let read;
      // Node 20 calls JSON modules experimental.
      await warningsFrom(async () => ({ read } = await load('./reader.js')));
      for (const [replacement, options, expected] of [
        [{ a: 3 }, {}, { a: 3 }],
        [{ default: [4] }, {}, [4]],
        [{ a: 3 }, { partial: true }, { a: 3, b: 2 }],
      ]) {
        replaceModule('./data.json', replacement, options);
        assert.deepEqual(read(), expected);
      }
      clear();
      assert.deepEqual(read(), { a: 1, b: 2 });
    },
  );
}

scenario(
  'a factory is refused, and a function for a default function is not',
  {
    files: {
      ...files,
      'object.js': `export default { branch() {} };`,
      'function.js': `export default () => 'real';`,
      'user.js': `import object from './object.js';\nimport run from './function.js';\nexport const use = () => run(object);`,
    },
  },
  async ({ assert, clear, fails, load, replaceModule }) => {
    const factory = () => ({ branch() {} });
    const isRefused = (work) => fails(work, 'CLASSY_INVALID_ARGUMENT', /takes no factory/);
    // CommonJS shows its exports only once it has run.
    await assert.rejects(async () => {
      replaceModule('./git.js', factory);
      await load('./release.js');
      clear();
    }, /takes no factory/);
    const { use } = await load('./user.js');
    for (const file of ['./git.js', './object.js']) isRefused(() => replaceModule(file, factory));
    replaceModule('./function.js', () => 'double');
    assert.equal(use(), 'double');
    clear();
  },
);

scenario(
  'each form of require follows a replacement',
  {
    formats: ['commonjs'],
    files: {
      'send.js': `module.exports = Object.assign(() => 'real', { all: () => 'real', deep: { one: () => 'real' } });`,
      'whole.js': `module.exports = require('./send.js');`,
      'forms.js': `
        const send = require('./send'), all = require('./send').all;
        var { all: renamed = null, deep: { one } } = require('./send.js');
        const handedOn = require('./whole.js');
        const name = './send';
        const lazy = () => require(name).all();
        exports.forms = () => [send(), all(), renamed(), one(), handedOn(), require('./send')(), lazy()].join();`,
    },
  },
  ({ assert, clear, replaceModule }) => {
    const { forms } = require('./forms.js');
    const double = () => 'double';
    replaceModule(
      './send',
      Object.assign(() => 'double', { all: double, deep: { one: double } }),
    );
    assert.equal(forms(), Array(7).fill('double').join());
    clear();
    assert.equal(forms(), Array(7).fill('real').join());
  },
);

scenario(
  'an ES module that requires another is an importer too',
  {
    formats: ['module'],
    files: {
      'old.cjs': `exports.name = () => 'real';`,
      'mixed.js': `
        import { createRequire } from 'node:module';
        const require = createRequire(import.meta.url);
        const { name } = require('./old.cjs');
        const { name: awaited } = await import('./old.cjs');
        export const names = () => [name(), awaited(), require('./old.cjs').name()].join();`,
    },
  },
  async ({ assert, load, replaceModule }) => {
    const { names } = await load('./mixed.js');
    replaceModule('./old.cjs', { name: () => 'double' });
    assert.equal(names(), 'double,double,double');
  },
);

scenario(
  "a stub that a test puts on a replaced module is its importers', and leaves the real one alone",
  { formats: ['commonjs'], files },
  ({ assert, clear, replaceModule, sinon }) => {
    const { release } = require('./release.js');
    replaceModule('./git.js', { branch: () => 'double' });
    sinon.stub(require('./git.js'), 'branch').returns('stub');
    assert.equal(release(), 'stub');
    clear();
    assert.equal(release(), 'real');
  },
);

scenario(
  'a dependency keeps the real module, unless that is not to load',
  {
    config: { strict: false },
    files: {
      'node_modules/wrapper/index.js': `const inner = require('inner');\nexports.wrapped = () => inner.name() + require('host').name();`,
      'node_modules/inner/index.js': `exports.name = () => 'real';`,
    },
  },
  async ({ assert, clear, load, replaceModule, warningsFrom }) => {
    replaceModule('inner', { name: () => 'double' });
    replaceModule('host', { name: () => ' host' }, { load: false });
    assert.equal((await load('wrapper')).wrapped(), 'real host');
    const [{ code, message }, ...others] = await warningsFrom(clear);
    assert.match(code + message, /^CLASSY_UNMATCHED_NAME.*'inner'.*registerModuleProxy/);
    assert.deepEqual(others, []);
    await assert.rejects(load('host'), /Cannot find/);
  },
);

for (const [links, expected] of [
  [[], 'node:test'],
  [['sinon'], 'sinon'],
]) {
  test(`the stubs are those of ${expected} in a project with ${links[0] ?? 'no sinon'}`, async (t) => {
    const main = `
      const { push } = require('classy').replaceModule('./git.js');
      require('./git.js').push();
      console.log(push.isSinonProxy ? push.callCount + ' sinon' : push.mock.callCount() + ' node:test');`;
    const app = project(t, { 'git.js': 'exports.push = () => {};', 'main.js': main }, { links });
    t.is(output(t, await app.hooked(['main.js'])), `1 ${expected}`);
  });
}

scenario(
  'a specifier that means nothing, or a wrong argument, is refused with the fix',
  { files },
  ({ fails, replaceModule }) => {
    fails(
      () => replaceModule('./gti.js'),
      'CLASSY_UNMATCHED_NAME',
      /main\.js.*Did you mean git\.js/,
    );
    fails(() => replaceModule('./src/none.js', {}), 'CLASSY_UNMATCHED_NAME', /load: false/);
    fails(
      () => replaceModule('none', undefined, { load: false }),
      'CLASSY_UNMATCHED_NAME',
      /pass a replacement/,
    );
    fails(() => replaceModule(1), 'CLASSY_INVALID_ARGUMENT', /must be a string/);
    fails(() => replaceModule({}), 'CLASSY_INVALID_ARGUMENT', /Pass the specifier/);
    fails(() => replaceModule('./git.js', Promise.resolve({})), 'CLASSY_INVALID_ARGUMENT', /Await/);
    fails(
      () => replaceModule('./git.js', {}, { stubs() {} }),
      'CLASSY_INVALID_ARGUMENT',
      /unknown option/,
    );
  },
);

for (const [what, config, text, reason] of [
  ['is excluded', { exclude: 'release.js' }, release, /release\.js is excluded/],
  [
    'calls eval',
    {},
    `${release}\nexport const run = (code) => eval(code);`,
    /branch in release\.js.*eval/,
  ],
]) {
  scenario(
    `an importer that ${what} is refused, and nothing changes`,
    { config, env: { REASON: reason.source }, files: { ...files, 'release.js': text } },
    async ({ assert, fails, load, replaceModule }) => {
      await load('./release.js');
      const replace = () => replaceModule('./git.js', { branch: () => 'double' });
      fails(replace, 'CLASSY_NOT_INTERCEPTED', new RegExp(process.env.REASON));
      assert.equal((await load('./git.js')).branch(), 'real');
    },
  );
}

scenario(
  'clear() tells of a misspelt export, and of a missing module that nothing imported',
  { config: { strict: false }, files },
  async ({ assert, clear, load, registerModuleProxy, replaceModule, warningsFrom }) => {
    await load('./release.js');
    replaceModule('./git.js', { brnach() {}, helper() {} }, { partial: true });
    replaceModule('vscdoe', {}, { load: false });
    registerModuleProxy('./generated/none.js', {}, { load: false });
    const told = (await warningsFrom(clear)).map(({ code, message }) => code + message).sort();
    assert.equal(told.length, 3);
    assert.match(told[0], /UNKNOWN_MEMBER.*Did you mean branch/);
    assert.match(told[1], /UNMATCHED_NAME.*generated\/none\.js/);
    assert.match(told[2], /UNMATCHED_NAME.*vscdoe/);
  },
);

scenario(
  'an installed package that is kept from loading need not be imported, but its other entry is told',
  {
    files: {
      'node_modules/cloud/index.js': `exports.send = () => 'real';`,
      'node_modules/cloud/lite.js': `exports.send = () => 'real';`,
      'upload.js': `import { send } from 'cloud/lite.js';\nexport const upload = () => send();`,
    },
  },
  async ({ clear, fails, load, replaceModule }) => {
    replaceModule('cloud', { send() {} }, { load: false });
    clear();
    replaceModule('cloud', { send() {} }, { load: false });
    await load('./upload.js');
    fails(clear, 'CLASSY_UNMATCHED_NAME', /imports 'cloud\/lite\.js'/);
  },
);

scenario(
  "a stub's API follows the scope, and works on a package's function and on a class",
  {
    files: {
      ...files,
      'repo.js': `class Base { static kind = 'base'; }\nexport class Repo extends Base {}`,
      'node_modules/ids/index.js': `exports.next = () => 'real';`,
      'uses.js': `import { next } from 'ids';\nimport { branch } from './git.js';\nimport { Repo } from './repo.js';\nexport const imports = () => ({ next, branch, Repo });`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy, registerModuleProxy, scope, sinon }) => {
    const { imports } = await load('./uses.js');
    const real = imports();
    registerFunctionProxy('./git.js#branch', sinon.stub());
    registerFunctionProxy('ids#next', sinon.stub());
    registerModuleProxy('./repo.js', { Repo: sinon.stub() });
    const { next, branch, Repo } = imports();
    next.returns('id');
    branch.returns('outer');
    scope(() => {
      registerFunctionProxy(branch, sinon.stub());
      branch.returns('inner');
      assert.equal(branch(), 'inner');
    });
    assert.deepEqual([next(), branch(), branch.callCount, Repo.kind], ['id', 'outer', 1, 'base']);
    new Repo('origin');
    sinon.assert.calledWith(Repo, 'origin');
    clear();
    for (const fn of Object.values(real))
      assert.deepEqual([fn.callCount, Object.keys(fn)], [undefined, []]);
  },
);

scenario(
  'what a module took as it loaded, into a table or a variable, follows a replacement',
  {
    formats: ['commonjs'],
    files: {
      ...files,
      'kept.js': `
        const { branch } = require('./git.js');
        let optional;
        try { optional = require('./git.js'); } catch {}
        const deps = { git: require('./git.js'), steps: [branch] };
        exports.kept = () => [optional.branch(), deps.git.branch(), deps.steps[0]()].join();`,
    },
  },
  ({ assert, clear, replaceModule }) => {
    const { kept } = require('./kept.js');
    replaceModule('./git.js', { branch: () => 'double' });
    assert.equal(kept(), 'double,double,double');
    clear();
    assert.equal(kept(), 'real,real,real');
  },
);

scenario(
  'generated stubs reach what is destructured from an export, and what a getter makes',
  {
    formats: ['commonjs'],
    files: {
      'colours.js': `class Colours { get red() { return (text) => 'real'; } }\nexports.colours = new Colours();`,
      'uses.js': `
        const { statSync } = require('node:fs'), { stat } = require('node:fs').promises;
        const { colours } = require('./colours.js');
        exports.uses = () => [statSync('.'), stat('.'), colours.red()];`,
    },
  },
  ({ assert, replaceModule }) => {
    const { uses } = require('./uses.js');
    for (const id of ['fs', './colours.js'])
      replaceModule(id, undefined, { stub: () => () => 'stub' });
    assert.deepEqual(uses(), ['stub', 'stub', 'stub']);
  },
);

scenario(
  'a module that is imported only in order to run it can be kept from running',
  {
    formats: ['module'],
    files: {
      'env.js': `throw new Error('it ran');`,
      'app.js': `import './env.js';\nexport const ready = true;`,
    },
  },
  async ({ assert, clear, load, replaceModule }) => {
    replaceModule('./env.js', {}, { load: false });
    assert.ok((await load('./app.js')).ready);
    clear();
  },
);

scenario(
  'a method that a partial replacement leaves real runs on the real object',
  {
    files: {
      'client.js': `
        class Client { #host = 'real'; host() { return this.#host; } name() { return 'real'; } both() { return this.host() + this.name(); } }
        export default new Client();`,
      'uses.js': `import client from './client.js';\nexport const uses = () => [client.name(), client.both()];`,
    },
  },
  async ({ assert, load, replaceModule }) => {
    const { uses } = await load('./uses.js');
    replaceModule('./client.js', { name: () => 'double' }, { partial: true });
    assert.deepEqual(uses(), ['double', 'realreal']);
  },
);

test('a module does not run for a test that imports it after replacing it with load: false', async (t) => {
  const files = {
    'db.js': `throw new Error('it ran');\nexport const query = () => 'real';`,
    'main.js': `
      import { replaceModule } from 'classy';
      replaceModule('./db.js', { query: () => 'double' }, { load: false });
      const { query } = await import('./db.js');
      console.log(query());`,
  };
  t.is(output(t, await project(t, files, { type: 'module' }).hooked(['main.js'])), 'double');
});

scenario(
  "a replacement for a package's inner file is reported if only the test and that package use the file",
  {
    formats: ['commonjs'],
    files: {
      'node_modules/broker/package.json': '{ "name": "broker" }',
      'node_modules/broker/dial.js': `require('./index.js');\nexports.dial = () => 'real';`,
      'node_modules/broker/index.js': `const { dial } = require('./dial.js');\nexports.open = () => dial();`,
      'dials.js': `const { dial } = require('broker/dial.js');\nexports.call = () => dial();`,
    },
  },
  ({ assert, clear, fails, replaceModule }) => {
    const broker = require('broker');
    const inner = require('broker/dial.js');
    replaceModule('broker/dial.js', { dial: () => 'double' });
    assert.deepEqual([inner.dial(), broker.open()], ['double', 'real']);
    fails(clear, 'CLASSY_NOT_INTERCEPTED', /reached only the test.*registerModuleProxy/);

    replaceModule('broker', { open: () => 'double' });
    assert.equal(broker.open(), 'double');
    clear();

    replaceModule('broker/dial.js', { dial: () => 'double' });
    assert.equal(require('./dials.js').call(), 'double');
    clear();
  },
);
