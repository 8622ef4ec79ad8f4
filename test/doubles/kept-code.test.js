// Real code that the program has kept. test/properties/check-kept.js composes the ways of keeping.
const { scenario } = require('../helpers/scenario.js');

const router = {
  'node_modules/router/index.js': `
    const routes = new Map();
    exports.add = (path, handler) => void routes.set(path, handler);
    exports.handle = (path, ...args) => routes.get(path)(...args);
    exports.catching = (handler) => (...args) => handler(...args);`,
  'node_modules/router/package.json': '{ "name": "router", "type": "commonjs" }',
};
const git = `
  import { handle, add } from 'router';
  export function push(branch = globalThis.mustNotRun?.()) { return 'real ' + branch; }
  export const release = () => push('own');
  export const viaLibrary = () => (add('own', push), handle('own', 'own'));
  export const pull = () => 'real';`;
const app = `
  import { add } from 'router';
  import { pull, push } from './git.js';
  add('/push', push);
  add('/pull', pull);
  const kept = new Map([['push', push]]);
  export const later = () => Promise.resolve('later').then(kept.get('push'));
  export const take = () => kept.get('push');`;
const files = { ...router, 'git.js': git, 'app.js': app };

scenario(
  "a replacement answers for a function that a router has, and the module's own calls stay real",
  { files },
  async ({ assert, callOriginal, clear, fails, load, originalOf, replaceModule, scope }) => {
    const { handle } = await load('router');
    const { release, viaLibrary } = await load('./git.js');
    const { later, take } = await load('./app.js');
    globalThis.mustNotRun = assert.fail;
    replaceModule('./git.js', { push: (branch) => `double ${branch}` });
    assert.deepEqual(
      [handle('/push'), await later(), take()('test')],
      ['double undefined', 'double later', 'double test'],
    );
    assert.deepEqual([release(), viaLibrary()], ['real own', 'real own']);
    fails(() => handle('/pull'), 'CLASSY_MISSING_MEMBER', /has no pull/);
    scope(() => {
      replaceModule('./git.js', { push: () => `seen ${callOriginal()}` }, { partial: true });
      assert.deepEqual([handle('/push', 'a'), handle('/pull')], ['seen real a', 'real']);
    });
    assert.equal(originalOf((await load('./git.js')).push)('asked'), 'real asked');
    clear();
    assert.equal(handle('/push', 'a'), 'real a');
  },
);

const stack = {
  'node_modules/stack/package.json': '{ "name": "stack", "type": "commonjs" }',
  'node_modules/stack/index.js': `
    const layers = [];
    exports.use = (layer) => (layers.push(layer), exports);
    exports.run = (at = 0) => layers[at](() => exports.run(at + 1));`,
};

for (const [form, [last, expected]] of Object.entries({
  'a function': [`export const last = () => 'real';`, 'double'],
  "a helper's result": [
    `const wrap = (fn) => () => fn();\nexport const last = wrap(() => 'real');`,
    'told',
  ],
})) {
  scenario(
    `a library's call of ${form} is not its module's own because that module called next()`,
    {
      env: { EXPECTED: expected },
      files: {
        ...stack,
        'layers.js': `export const first = (next) => next();\n${last}`,
        'app.js': `import stack from 'stack';\nimport { first, last } from './layers.js';\nstack.use(first).use(last).use(first);\nexport const run = () => stack.run();\nexport const other = () => {};`,
      },
    },
    async ({ assert, clear, fails, load, replaceModule }) => {
      const { other, run } = await load('./app.js');
      // What a chain of calls was given, and has not run, is no fault.
      replaceModule('./layers.js', { last: () => 'double' }, { partial: true });
      other();
      clear();
      replaceModule('./layers.js', { last: () => 'double' }, { partial: true });
      const result = run();
      if (process.env.EXPECTED === 'double') assert.equal(result, 'double');
      else fails(clear, 'CLASSY_TOO_LATE', /last ran for real: app\.js:3/);
    },
  );
}

const METHODS = {
  'an unbound method': ['send() { return run(); }', 'mail.send'],
  'a method that its keeper bound': ['send() { return run(); }', 'mail.send.bind(mail)'],
  'a method that its constructor bound': [
    'constructor() { this.send = this.send.bind(this); } send() { return run(); }',
    'mail.send',
  ],
  'an arrow field': ['send = () => run();', 'mail.send'],
  'a static method': ['static send() { return run(); }', 'mail.send', 'Mail'],
};

for (const [form, [members, taken, value = 'new Mail()']] of Object.entries(METHODS)) {
  scenario(
    `${form} that was taken out of its object is answered, with no report`,
    {
      files: {
        ...router,
        'mail.js': `const run = () => 'real';\nclass Mail { ${members} }\nexport const mail = ${value};\nexport const other = () => new Mail().send?.() ?? 'real';`,
        'app.js': `
          import { add, catching } from 'router';
          import { mail } from './mail.js';
          add('/send', ${taken});
          export const caught = catching(${taken});
          const kept = new Set([${taken}]);
          export const later = () => Promise.resolve().then([...kept][0]);
          export const idle = () => {};`,
      },
    },
    async ({ assert, clear, load, registerObjectProxy, replaceModule }) => {
      const { handle } = await load('router');
      const { other } = await load('./mail.js');
      const { caught, idle, later } = await load('./app.js');
      const results = async () => [handle('/send'), caught(), await later(), other()];
      const mail = { send: () => 'double' };
      for (const register of [
        () => replaceModule('./mail.js', { mail }, { partial: true }),
        () => registerObjectProxy('./mail.js#mail', mail),
      ]) {
        register();
        idle();
        clear();
        register();
        assert.deepEqual(await results(), ['double', 'double', 'double', 'real']);
        clear();
        assert.deepEqual(await results(), ['real', 'real', 'real', 'real']);
      }
    },
  );
}

scenario(
  'the file behind a replaced barrel stays real for its own importers',
  {
    files: {
      ...router,
      'git.js': git,
      'index.js': `import * as git from './git.js';\nexport const push = git.push;`,
      'app.js': `import { push } from './index.js';\nconst kept = new Set([push]);\nexport const run = () => [...kept][0]('a');`,
      'direct.js': `import { push } from './git.js';\nexport const direct = () => push('a');`,
    },
  },
  async ({ assert, load, replaceModule }) => {
    const [{ run }, { direct }] = [await load('./app.js'), await load('./direct.js')];
    replaceModule('./index.js', { push: () => 'double' });
    assert.deepEqual([run(), direct()], ['double', 'real a']);
  },
);

scenario(
  'a replacement answers for an object in a field, at any depth, and refuses what it lacks',
  {
    files: {
      'db.js': `
        class Users { find() { return 'real'; } }
        class Db { users = new Users(); query() { return 'real'; } close() { return 'real'; } }
        export const db = new Db();
        export const ping = () => db.query();`,
      'service.js': `
        import { db } from './db.js';
        class Service { constructor(db) { this.db = db; this.query = db.query.bind(db); } }
        const service = new Service(db);
        export const all = () => [service.db.query(), service.query(), service.db.users.find()];
        export const close = () => service.db.close();`,
    },
  },
  async ({ assert, clear, fails, load, replaceModule }) => {
    const [{ ping }, { all, close }] = [await load('./db.js'), await load('./service.js')];
    const db = {
      text: 'double',
      query() {
        return this.text;
      },
      users: { find: () => 'double' },
    };
    replaceModule('./db.js', { db });
    assert.deepEqual([...all(), ping()], ['double', 'double', 'double', 'real']);
    fails(close, 'CLASSY_MISSING_MEMBER', /close was called/);
    clear();
    assert.deepEqual(all(), ['real', 'real', 'real']);
  },
);

scenario(
  "a replacement answers for a class that was kept, and tells of a subclass's or an older instance's real code",
  {
    files: {
      'repo.js': `
        export class Repo {
          link = globalThis.connect?.();
          static open() { return 'real'; }
          find() { return 'real'; }
        }`,
      'kinds.js': `
        import { Repo } from './repo.js';
        const kinds = new Map([['repo', Repo]]);
        export const use = () => [new (kinds.get('repo'))().find(), kinds.get('repo').open()];`,
      'users.js': `import { Repo } from './repo.js';\nclass Users extends Repo {}\nexport const build = () => new Users();`,
      'shared.js': `import { Repo } from './repo.js';\nconst repo = new Repo();\nexport const find = () => repo.find();`,
    },
  },
  async ({ assert, clear, fails, load, replaceModule }) => {
    class Repo {
      static open() {
        return 'double';
      }
      find() {
        return 'double';
      }
    }
    const { use } = await load('./kinds.js');
    globalThis.connect = assert.fail;
    replaceModule('./repo.js', { Repo });
    assert.deepEqual(use(), ['double', 'double']);
    clear();
    delete globalThis.connect;

    const { build } = await load('./users.js');
    replaceModule('./repo.js', { Repo });
    (use(), build());
    fails(clear, 'CLASSY_TOO_LATE', /Repo ran for real: users\.js:2 read Repo/);

    const { find } = await load('./shared.js');
    replaceModule('./repo.js', { Repo });
    (use(), find());
    fails(clear, 'CLASSY_TOO_LATE', /Repo ran for real: shared\.js:2 called Repo/);
    replaceModule('./repo.js', undefined, {
      stub: () =>
        function () {
          return 'stub';
        },
    });
    assert.equal(find(), 'stub');
  },
);

const wrapped = {
  ...router,
  'auth.js': `
    import { catching } from 'router';
    export const login = catching(() => 'real');
    export const logout = catching(() => 'real');`,
  'routes.js': `import { add } from 'router';
    import { login, logout } from './auth.js';
    add('/in', login);
    add('/out', logout);
    export const direct = () => login();`,
};

scenario(
  "a wrapper's result is reported if it runs, and not if another of the same wrapper does",
  { files: wrapped },
  async ({ assert, callOriginal, clear, fails, load, scope, ...api }) => {
    const [{ handle }, { direct }] = [await load('router'), await load('./routes.js')];
    const login = () => `seen ${callOriginal()}`;
    for (const register of [
      () => api.registerFunctionProxy('./auth.js#login', login),
      () => api.registerModuleProxy('./auth.js', { login }, { partial: true }),
      () => api.replaceModule('./auth.js', { login }, { partial: true }),
    ]) {
      register();
      assert.deepEqual([direct(), handle('/out')], ['seen real', 'real']);
      clear();
      register();
      assert.deepEqual([direct(), handle('/in')], ['seen real', 'real']);
      fails(clear, 'CLASSY_TOO_LATE', /login ran for real: routes\.js:3 read login.*resetModules/);
      // The call of another test is no concern of this one's.
      await Promise.all([
        scope(async () => (register(), direct(), await 0)),
        scope(() => handle('/in')),
      ]);
    }
    assert.deepEqual(
      Object.getOwnPropertyNames(globalThis).filter((name) => /classy/.test(name)),
      [],
    );
  },
);

scenario(
  'a function that can no longer be watched is reported if its keeper was touched',
  { files: wrapped },
  async ({ clear, fails, load, registerFunctionProxy }) => {
    const [{ handle }, { direct }] = [await load('router'), await load('./routes.js')];
    registerFunctionProxy('./auth.js#login', () => 'double');
    for (let count = 0; count < 1100; count++) handle('/out');
    direct();
    fails(clear, 'CLASSY_TOO_LATE', /may have run for real.*routes\.js:3/);
  },
);

scenario(
  "a built-in or a package's function that was kept is reported, and not for its own package's calls",
  {
    files: {
      'node_modules/ids/package.json': '{ "name": "ids", "type": "commonjs" }',
      'node_modules/ids/index.js': `function next() { return 'real'; }\nexports.next = next;\nexports.pair = () => next();`,
      'clock.js': `import { existsSync } from 'node:fs';
        import { next, pair } from 'ids';
        const tools = new Map([['next', next], ['exists', existsSync]]);
        export const use = (name) => tools.get(name)('.');
        export const direct = () => [next(), existsSync('.'), pair()];`,
    },
  },
  async ({ clear, fails, load, registerFunctionProxy }) => {
    const { direct, use } = await load('./clock.js');
    const targets = { next: 'ids#next', exists: 'node:fs#existsSync' };
    for (const [name, target] of Object.entries(targets)) {
      registerFunctionProxy(target, () => 1);
      direct();
      clear();
      registerFunctionProxy(target, () => 1);
      (direct(), use(name));
      fails(clear, 'CLASSY_TOO_LATE', /ran for real: clock\.js:3 read/);
    }
  },
);

scenario(
  'a native function cannot be watched, so it is reported once the module that kept it is touched',
  {
    files: {
      'kept.js': `const tools = new Map([['now', Date.now]]);\nexport const use = () => tools.get('now')();`,
      'stored.js': `const { now } = Date;\nconst clock = { now: Date.now };\nexport const read = () => [now(), clock.now(), Date.now()];`,
    },
  },
  async ({ assert, clear, fails, load, registerFunctionProxy }) => {
    const [{ use }, { read }] = [await load('./kept.js'), await load('./stored.js')];
    registerFunctionProxy('Date.now', () => 1);
    assert.deepEqual(read(), [1, 1, 1]);
    clear();
    registerFunctionProxy('Date.now', () => 1);
    (read(), use());
    fails(clear, 'CLASSY_TOO_LATE', /may have run for real.*kept\.js:1 read Date\.now/);
  },
);

scenario(
  "a function that its own block calls, as in a TypeScript namespace, is reported with the caller's line",
  {
    files: {
      'prices.js': `export const Prices = {};
        (function (Prices) {
          function rate() { return 1; }
          Prices.rate = rate;
          Prices.convert = (amount) => amount * rate();
        })(Prices);`,
    },
  },
  async ({ assert, clear, fails, load, registerFunctionProxy }) => {
    const { Prices } = await load('./prices.js');
    registerFunctionProxy(Prices.rate, () => 2);
    assert.deepEqual([Prices.rate(), Prices.convert(10)], [2, 10]);
    fails(clear, 'CLASSY_NOT_INTERCEPTED', /rate ran for real, called from prices\.js:5/);
  },
);

scenario(
  'a helper-made field that its class gave to an emitter is reported',
  {
    files: {
      'editor.js': `
        const once = (fn) => () => fn();
        export class Editor {
          constructor(bus) { this.save = once(() => 'real'); bus.on('change', this.save); }
        }`,
    },
  },
  async ({ assert, clear, fails, load, registerProxy }) => {
    const [{ EventEmitter }, { Editor }] = [await load('node:events'), await load('./editor.js')];
    const bus = new EventEmitter();
    const editor = new Editor(bus);
    registerProxy(Editor, { save: () => 'double' }, { partial: true });
    assert.equal(editor.save(), 'double');
    clear();
    registerProxy(Editor, { save: () => 'double' }, { partial: true });
    bus.emit('change');
    fails(clear, 'CLASSY_NOT_INTERCEPTED', /Editor\.save ran for real/);
  },
);

scenario(
  'a module that loaded under a replacement has the real export afterwards, and follows the next',
  {
    files: {
      'git.js': `const wrap = (fn) => () => fn();\nexport const push = wrap(() => 'real');`,
      'commands.js': `
        import { push } from './git.js';
        const table = { list: [push] };
        const either = globalThis.none ?? push;
        export const run = () => [table.list[0](), either()].join();
        export const first = () => table.list[0];`,
    },
  },
  async ({ assert, clear, load, replaceModule, scope }) => {
    replaceModule('./git.js', { push: () => 'outer' });
    let run;
    await scope(async () => {
      replaceModule('./git.js', { push: () => 'inner' });
      ({ run } = await load('./commands.js'));
      assert.equal(run(), 'inner,inner');
    });
    assert.equal(run(), 'outer,outer');
    clear();
    assert.equal(run(), 'real,real');
    replaceModule('./git.js', { push: () => 'next' });
    assert.equal(run(), 'next,next');
  },
);

scenario(
  'scopes that add exports can end in any order',
  {
    formats: ['module'],
    files: {
      'git.js': `export const push = () => 'real';`,
      'first.js': `import { push } from './git.js';`,
      'second.js': `import { stash } from './git.js';\nexport const run = () => stash();`,
    },
  },
  async ({ assert, load, replaceModule, scope, tick }) => {
    await load('./first.js');
    const early = scope(
      async () => (replaceModule('./git.js', { tag() {} }, { partial: true }), tick()),
    );
    await scope(async () => {
      replaceModule('./git.js', { stash: () => 'double' }, { partial: true });
      await early;
      assert.equal((await load('./second.js')).run(), 'double');
    });
  },
);

scenario(
  'a test keeps the real export in a variable, whatever it calls replaceModule',
  {
    files: {
      'git.js': `export const push = () => 'real';`,
      'app.js': `import { push } from './git.js';\nconst kept = new Set([push]);\nexport const run = () => [push(), [...kept][0]()];`,
      'spec.js': `
        import * as classy from 'classy';
        import * as git from './git.js';
        const real = git.push;
        const mock = classy['replace' + 'Module'];
        export const setUp = () => mock('./git.js', { push: async () => (await 0, 'not ' + real()) });`,
    },
  },
  async ({ assert, load }) => {
    const { run } = await load('./app.js');
    (await load('./spec.js')).setUp();
    assert.deepEqual(await Promise.all(run()), ['not real', 'not real']);
  },
);

scenario(
  'callOriginal() works however the importer calls, and an import is otherwise the very stub',
  {
    files: {
      'git.js': `export const push = (branch) => 'real ' + branch;`,
      'app.js': `
        import { push } from './git.js';
        import * as git from './git.js';
        const whole = ((module) => () => module)(git);
        export const get = () => push;
        export const all = () => [['a'].map(push)[0], push?.('a'), push.call(null, 'a'), push\`a\`, git['pu' + 'sh']('a'), whole().push('a')];`,
      'spec.js': `
        import { callOriginal, replaceModule } from 'classy';
        const real = () => callOriginal();
        export const setUp = () => replaceModule('./git.js', { push: () => 'seen ' + real() });`,
    },
  },
  async ({ assert, clear, load, replaceModule }) => {
    const { all, get } = await load('./app.js');
    const { push } = replaceModule('./git.js', { push() {} });
    assert.equal(get(), push);
    clear();
    (await load('./spec.js')).setUp();
    assert.deepEqual(all(), Array(6).fill('seen real a'));
  },
);
