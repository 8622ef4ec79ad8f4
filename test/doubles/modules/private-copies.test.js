// test/hosts/runners/private-copies.test.js has the runners and the compilers.
const { scenario } = require('../../helpers/scenario.js');

const files = {
  'services.js': `
    globalThis.runs = (globalThis.runs ?? 0) + 1;
    export const HOURS = 24;
    export const send = () => 'real';`,
  'clock.js': `export class Clock { now() { return 'real'; } }\nexport function zone() { return 'real'; }`,
  'notices.js': `
    import { HOURS, send } from './services.js';
    import { Clock, zone } from './clock.js';
    import { hostname } from 'node:os';
    export const deadline = HOURS;
    export class Notice { text() { return own(); } }
    function own() { return 'real'; }
    export const warn = () => send();
    export const others = () => [new Clock().now(), zone(), new Notice().text(), hostname()];`,
};

scenario(
  'each caller gets a private copy, and nothing else changes',
  { files },
  async ({ assert, importWith, load }) => {
    const cached = () => Object.keys(process.getBuiltinModule('node:module')._cache);
    const copyWith = (HOURS) =>
      importWith('./notices.js', { './services.js': { HOURS, send: () => HOURS } });
    const copies = await Promise.all([1, 2, 3].map(copyWith));
    assert.deepEqual(
      copies.flatMap((copy) => [copy.deadline, copy.warn()]),
      [1, 1, 2, 2, 3, 3],
    );
    assert.equal(globalThis.runs, undefined);
    assert.ok(!cached().some((file) => /notices|services/.test(file)));
    const shared = await load('./notices.js');
    assert.deepEqual([shared.deadline, (await copyWith(4)).deadline], [24, 4]);
    assert.equal(await load('./notices.js'), shared);
  },
);

scenario(
  'a partial replacement takes the rest from the real module, and changes neither',
  { files },
  async ({ assert, importWith, load }) => {
    const replacements = { './services.js': { HOURS: 1 }, os: { hostname: () => 'double' } };
    const copy = await importWith('./notices.js', replacements, { partial: true });
    assert.deepEqual([copy.deadline, copy.warn(), copy.others()[3]], [1, 'real', 'double']);
    assert.deepEqual(replacements['./services.js'], { HOURS: 1 });
    assert.deepEqual([(await load('./services.js')).HOURS, globalThis.runs], [24, 1]);
  },
);

scenario(
  "class and function doubles reach any number of copies, and a copy's own replacement comes first",
  { files },
  async ({
    assert,
    clear,
    findClass,
    importWith,
    load,
    registerFunctionProxy,
    registerProxy,
    replaceModule,
  }) => {
    const shared = await load('./notices.js');
    const copies = [];
    for (let count = 0; count < 30; count++)
      copies.push(await importWith('./notices.js', { './services.js': { send: () => 'own' } }));
    assert.equal(findClass('Notice'), shared.Notice);
    registerProxy((await load('./clock.js')).Clock, { now: () => 'double' });
    registerFunctionProxy('./clock.js#zone', () => 'double');
    registerFunctionProxy('./notices.js#own', () => 'double');
    registerFunctionProxy('node:os#hostname', () => 'double');
    replaceModule('./services.js', { send: () => 'replaced' });
    for (const each of [shared, ...copies])
      assert.deepEqual(each.others(), Array(4).fill('double'));
    assert.deepEqual([shared.warn(), copies[0].warn()], ['replaced', 'own']);
    clear();
    assert.deepEqual([shared.warn(), copies[0].warn()], ['real', 'own']);
  },
);

scenario(
  'a module that has run only as a copy can still be kept from loading',
  { files },
  async ({ assert, clear, importWith, load, replaceModule }) => {
    await importWith('./notices.js', { './services.js': {} });
    replaceModule('./notices.js', { deadline: 1 }, { load: false });
    assert.deepEqual([(await load('./notices.js')).deadline, globalThis.runs], [1, undefined]);
    clear();
  },
);

scenario(
  'lazy imports follow, also computed ones and those of a module that is not on disk',
  {
    files: {
      ...files,
      'lazy.js': `
        const name = './services' + '.js';
        export const lazy = async () => [
          (await import('./services.js')).HOURS,
          (await import(name)).HOURS,
          (await import('vscode')).window,
          (await import('./clock.js')).zone(),
        ];`,
    },
  },
  async ({ assert, importWith }) => {
    const copyWith = (HOURS) =>
      importWith('./lazy.js', { './services.js': { HOURS }, vscode: { window: 'fake' } });
    const [first, second] = await Promise.all([copyWith(1), copyWith(2)]);
    assert.deepEqual(await second.lazy(), [2, 2, 'fake', 'real']);
    assert.deepEqual(await first.lazy(), [1, 1, 'fake', 'real']);
    assert.equal(globalThis.runs, undefined);
  },
);

scenario(
  'a wrong key or argument is refused with the fix, before anything runs',
  { files },
  async ({ assert, importWith }) => {
    for (const [args, code, message] of [
      [['./notices.js', { './service.js': {} }], 'UNMATCHED_NAME', /nearest is '\.\/services\.js'/],
      [['./notices.js', { fs: {} }], 'UNMATCHED_NAME', /notices\.js does not import 'fs'/],
      [['./notice.js', {}], 'UNMATCHED_NAME', /Did you mean notices\.js/],
      [['./notices.js', { os: {}, 'node:os': {} }], 'INVALID_ARGUMENT', /one module/],
      [['./notices.js', { os: Promise.resolve() }], 'INVALID_ARGUMENT', /Await/],
      [['./notices.js', () => ({})], 'INVALID_ARGUMENT', /for each specifier/],
      [['./notices.js', {}, { load: false }], 'INVALID_ARGUMENT', /unknown option/],
    ])
      await assert.rejects(importWith(...args), { code: `CLASSY_${code}`, message });
    assert.equal(globalThis.runs, undefined);
  },
);

scenario(
  'each form of import gets what the replacement has, and what it lacks throws',
  {
    formats: ['module'],
    files: {
      ...files,
      'run.js': `export default () => 'real';`,
      'old.cjs': `throw new Error('it ran');`,
      'data.json': '{ "a": 1, "b": 2 }',
      'forms.js': `
        import run from './run.js';
        import fs from 'node:fs';
        import * as services from './services.js';
        import { zone } from './clock.js';
        import * as self from './forms.js';
        import { createRequire } from 'node:module';
        export { HOURS } from './services.js';
        const require = createRequire(import.meta.url);
        const old = require('./old.cjs');
        export const all = () => [run(), fs.existsSync('x'), Object.keys(services), old, self.HOURS];
        export const lacking = [() => zone(), () => zone.name + zone, () => zone.member];`,
      'reader.js': `import data from './data.json' with { type: 'json' };\nexport { data };`,
    },
  },
  async ({ assert, fails, importWith, requireWith }) => {
    const copy = await importWith('./forms.js', {
      './run.js': () => 'double',
      fs: { existsSync: () => 'double' },
      './services.js': { HOURS: 1 },
      './clock.js': {},
      './old.cjs': 'text',
    });
    assert.deepEqual(copy.all(), ['double', 'double', ['HOURS'], 'text', 1]);
    for (const use of copy.lacking) fails(use, 'CLASSY_MISSING_MEMBER', /has no zone/);
    const read = async (options) =>
      (await importWith('./reader.js', { './data.json': { a: 3 } }, options)).data;
    assert.deepEqual(await read(), { a: 3 });
    assert.deepEqual({ ...(await read({ partial: true })) }, { a: 3, b: 2 });
    fails(() => requireWith('./run.js', {}), 'CLASSY_INVALID_ARGUMENT', /importWith/);
  },
);

for (const flags of [[], undefined]) {
  scenario(
    `requireWith gives the very value that was passed, ${flags ? 'with no hook' : 'under the hook'}`,
    {
      formats: ['commonjs'],
      flags,
      files: {
        'client.js': `module.exports = Object.assign(() => 'real', { version: 1 });`,
        'app.js': `
          if (require.main === module || !module.parent) throw new Error('taken for the program');
          exports.client = require('./client');
          exports.later = () => require('./client.js');
          exports.self = () => require('./app.js');`,
      },
    },
    ({ assert, requireWith }) => {
      for (const given of [() => {}, class {}, { a: 1 }, new Map(), [1], false, null]) {
        const copy = requireWith('./app.js', { './client.js': given });
        for (const got of [copy.client, copy.later()]) assert.equal(got, given);
        assert.equal(copy.self(), copy);
      }
      const withRest = (given) =>
        requireWith('./app.js', { './client': given }, { partial: true }).client;
      const [called, named] = [withRest(() => 'double'), withRest({ version: 2 })];
      assert.deepEqual([called(), called.version], ['double', 1]);
      assert.deepEqual([named(), named.version], ['real', 2]);
      assert.equal(require.cache[require.resolve('./app.js')], undefined);
    },
  );
}

scenario(
  'a double that comes too late advises a private copy',
  {
    files: {
      'mail.js': `export const connect = () => ({ send: () => 'real' });`,
      'app.js': `import { connect } from './mail.js';\nconst mail = connect();\nexport const run = () => mail.send();`,
    },
  },
  async ({ clear, fails, load, replaceModule, type }) => {
    const { run } = await load('./app.js');
    replaceModule('./mail.js', { connect() {} });
    run();
    const call = type === 'module' ? 'importWith' : 'requireWith';
    fails(clear, 'CLASSY_TOO_LATE', new RegExp(`${call}\\(path, \\{ './mail.js'`));
  },
);

scenario(
  'a misspelt export of a partial replacement is refused, and an added one is not',
  {
    files: {
      ...files,
      'adds.js': `import * as all from './services.js';\nexport const use = () => all.sends();`,
    },
  },
  async ({ assert, importWith, requireWith, type }) => {
    for (const copy of type === 'module' ? [importWith] : [importWith, requireWith]) {
      const copyOf = async (file, given) => copy(file, given, { partial: true });
      for (const given of [
        { './services.js': { sned() {} } },
        { 'node:os': { hostnmae() {} } },
        { 'node:os': { default: { hostnmae() {} } } },
      ])
        await assert.rejects(copyOf('./notices.js', given), {
          code: 'CLASSY_UNKNOWN_MEMBER',
          message: /Did you mean (send|hostname)\?/,
        });
      const { use } = await copyOf('./adds.js', { './services.js': { sends: () => 'added' } });
      assert.equal(use(), 'added');
    }
  },
);

const compiled = (members) =>
  `Object.defineProperty(exports, '__esModule', { value: true });\n${members}`;

scenario(
  'a partial replacement answers in each spelling, whatever the format of the real module',
  {
    formats: ['commonjs'],
    files: {
      'send.cjs': compiled(`exports.default = () => 'real';`),
      'api.cjs': compiled(`exports.default = { get: () => 'real', post: () => 'rest' };`),
      'db.cjs': `exports.query = () => 'real';\nexports.drop = () => 'rest';`,
      'run.cjs': `module.exports = () => 'real';`,
      'settings.json': '{ "port": 1 }',
      'app.cjs': `
        const [send, api] = [require('./send.cjs').default, require('./api.cjs').default];
        const [db, run] = [require('./db.cjs'), require('./run.cjs')];
        exports.use = () => [send(), api.get(), api.post(), db.query(), db.drop(), run()].join();`,
      'app.mjs': `
        import * as os from 'node:os';
        import db from './db.cjs';
        import settings from './settings.json' with { type: 'json' };
        export const use = () => [os.hostname(), db.added, db.drop(), settings.debug, settings.port].join();`,
    },
  },
  async ({ assert, importWith, requireWith }) => {
    const [fake, partial] = [() => 'fake', { partial: true }];
    for (const spell of [(value) => value, (value) => ({ default: value })]) {
      const required = {
        './send.cjs': spell(fake),
        './api.cjs': spell({ get: fake }),
        './db.cjs': spell({ query: fake }),
        './run.cjs': spell(fake),
      };
      const used = requireWith('./app.cjs', required, partial).use();
      assert.equal(used, 'fake,fake,rest,fake,rest,fake');
      const imported = {
        'node:os': spell({ hostname: fake }),
        './db.cjs': spell({ added: 'new' }),
        './settings.json': spell({ debug: true }),
      };
      const { use } = await importWith('./app.mjs', imported, partial);
      assert.equal(use(), 'fake,new,rest,true,1');
    }
    const whole = { './run.cjs': { 'module.exports': fake } };
    assert.match(requireWith('./app.cjs', whole).use(), /fake$/);
  },
);

scenario(
  'a partial copy refuses a factory, and takes the rest from replaceModule',
  {
    files: {
      'db.js': `export const query = () => 'real';\nexport const drop = () => 'real';`,
      'app.js': `import { drop, query } from './db.js';\nexport const use = () => [query(), drop()];`,
    },
  },
  async ({ assert, clear, importWith, replaceModule }) => {
    const copyWith = (db) => importWith('./app.js', { './db.js': db }, { partial: true });
    const query = () => 'copy';
    await assert.rejects(
      copyWith(() => ({ query })),
      { code: 'CLASSY_INVALID_ARGUMENT', message: /takes no factory/ },
    );
    replaceModule('./db.js', { query: () => 'suite', drop: () => 'suite' });
    assert.deepEqual((await copyWith({ query })).use(), ['copy', 'suite']);
    clear();
  },
);

scenario(
  "a spy on a copy of CommonJS answers the module's own calls, and a require may have any name",
  {
    formats: ['module'],
    files: {
      'own.cjs': `exports.inner = () => 'real';\nexports.outer = () => exports.inner();`,
      'loads.js': `import module from 'node:module';\nconst load = module.createRequire(import.meta.url);\nexport const { inner } = load('./own.cjs');`,
    },
  },
  async ({ assert, importWith, sinon }) => {
    const copy = await importWith('./own.cjs', {});
    sinon.stub(copy, 'inner').returns('spy');
    assert.deepEqual([copy.outer(), copy.default.outer()], ['spy', 'spy']);
    assert.equal((await importWith('./loads.js', { './own.cjs': { inner: 1 } })).inner, 1);
  },
);

scenario(
  'doubles reach a copy of CommonJS that has an import()',
  {
    formats: ['commonjs'],
    files: {
      'own.cjs': `
        class Mailer { send() { return 'real'; } }
        function pay() { return 'real'; }
        const host = async () => (await import('node:os')).hostname();
        module.exports = { Mailer, pay, use: async () => [new Mailer().send(), pay(), await host()] };`,
    },
  },
  async ({ assert, registerFunctionProxy, registerProxy, requireWith }) => {
    const { Mailer, pay } = require('./own.cjs');
    registerProxy(Mailer, { send: () => 'class' });
    registerFunctionProxy(pay, () => 'function');
    const copy = requireWith('./own.cjs', { 'node:os': { hostname: () => 'import' } });
    assert.deepEqual(await copy.use(), ['class', 'function', 'import']);
  },
);

scenario(
  'a partial replacement answers wherever a module has itself or an instance for a member',
  {
    formats: ['commonjs'],
    files: {
      'http.cjs': `const http = { get: () => 'real', post: () => 'rest' };\nhttp.default = http;\nmodule.exports = http;`,
      'client.cjs': `class Client { send() { return 'real'; } }\nmodule.exports = Client;\nmodule.exports.Client = Client;`,
      'mailer.cjs': compiled(
        `exports.default = new (class Mailer { send() { return 'real'; } close() {} })();`,
      ),
      'app.cjs': `
        const http = require('./http.cjs').default;
        const mailer = require('./mailer.cjs');
        const { Client } = require('./client.cjs');
        exports.use = () => [http.get(), http.post(), mailer.default.send(), new Client().send()].join();`,
      'app.mjs': `
        import { Client } from './client.cjs';
        import mailer from './mailer.cjs';
        export const use = () => [mailer.default.send(), new Client().send()].join();`,
    },
  },
  async ({ assert, clear, importWith, replaceModule, requireWith }) => {
    const partial = { partial: true };
    class Fake {
      #answer = 'fake';
      send() {
        return this.#answer;
      }
    }
    const given = {
      './http.cjs': { get: () => 'fake' },
      './mailer.cjs': new Fake(),
      './client.cjs': Fake,
    };
    assert.equal(requireWith('./app.cjs', given, partial).use(), 'fake,rest,fake,fake');
    const imported = { './mailer.cjs': { default: new Fake() }, './client.cjs': Fake };
    assert.equal((await importWith('./app.mjs', imported, partial)).use(), 'fake,fake');
    const { use } = require('./app.cjs');
    for (const [key, value] of Object.entries(given)) replaceModule(key, value, partial);
    assert.equal(use(), 'fake,rest,fake,fake');
    clear();
  },
);

scenario(
  'a flag that a replacement lacks does not turn true',
  {
    formats: ['module'],
    files: {
      'config.js': `throw new Error('it ran');\nexport const PURGE = false;\nexport const log = () => {};`,
      'job.js': `import { PURGE, log } from './config.js';\nexport const run = () => (log(), PURGE ? 'purged' : 'kept');`,
    },
  },
  async ({ assert, clear, importWith, replaceModule }) => {
    assert.equal((await importWith('./job.js', { './config.js': { log() {} } })).run(), 'kept');
    replaceModule('./config.js', { log() {} }, { load: false });
    assert.equal((await import('./job.js')).run(), 'kept');
    clear();
  },
);
