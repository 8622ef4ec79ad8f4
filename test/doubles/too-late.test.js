const { scenario } = require('../helpers/scenario.js');

const services = `
  export const create = () => 'real';
  export const LIMIT = 1;
  export const logger = { level: 1, child: () => 'real' };
  class Table { rows() {} }
  export class Db {
    static connect() { return 'real'; }
    table() { return new Table(); }
    fork() { return new Db(); }
  }
  export const pool = new (class extends Db {})();`;
const head = `import { Db, LIMIT, create, logger, pool } from './services.js';\n`;

/** The rest of a module, the double for it, and what the warning has to say of line 2. */
const USES = {
  'a call in a constructor': [
    `class A { constructor() { this.x = create(); } }\nexport const a = new A();`,
    `registerFunctionProxy('./services.js#create', () => 1)`,
    'called create',
  ],
  'a default that a function of its own makes': [
    `function make() { return globalThis.none ?? create(); }\nexport const a = make();`,
    `replaceModule('./services.js')`,
    'called create',
  ],
  "a logger's child": [
    `export const log = logger.child();`,
    `registerObjectProxy('./services.js#logger', { child: () => 1 })`,
    'called logger.child',
  ],
  'a static call': [
    `export const db = Db.connect();`,
    `registerStaticProxy('Db', { connect: () => 1 })`,
    'called Db.connect',
  ],
  "what an instance's method gave": [
    `const db = new Db(); const users = db.table();`,
    `registerProxy('Db', { table: () => 1 })`,
    'called db.table',
  ],
  "the same for a subclass's instance, kept in an object": [
    `export const tables = { users: pool.table() };`,
    `registerProxy('Db', { table: () => 1 })`,
    'called pool.table',
  ],
  'a result that the double reaches as well': [
    `export const other = pool.fork();`,
    `registerProxy('Db', { fork: () => 1 })`,
  ],
  'a method that the double lacks': [
    `export const users = pool.table();`,
    `registerProxy('Db', { fork: () => 1 })`,
  ],
  'a global in a branch that did not run': [
    `export const start = globalThis.none ? Date.now() : 0;`,
    `registerFunctionProxy(Date.now, () => 1)`,
  ],
  'a global': [
    `export const start = Date.now();`,
    `registerFunctionProxy(Date.now, () => 1)`,
    'called Date.now',
  ],
  'a constant': [
    `export const twice = LIMIT * 2;`,
    `replaceModule('./services.js', { LIMIT: 2 }, { partial: true })`,
    'read LIMIT',
  ],
  'a call for each item of a list': [
    `export const all = [1].map(() => create());`,
    `replaceModule('./services.js', { create() {} })`,
    'called create',
  ],
  'a test of a type': [`export const has = typeof create;`, `replaceModule('./services.js')`],
  'a function that is put in a Map': [
    `export const routes = new Map().set('/', create);`,
    `replaceModule('./services.js', { create() {} })`,
  ],
  "an object's member that is given to a helper": [
    `export const child = ((fn) => () => fn())(logger.child);`,
    `registerObjectProxy('./services.js#logger', { child: () => 1 })`,
  ],
  'a guarded function that is given to a helper': [
    `export const list = new Set().add(create);`,
    `registerFunctionProxy('./services.js#create', () => 1)`,
  ],
  'a call that may not have run': [
    `if (globalThis.none) create();\nglobalThis.none && create();`,
    `replaceModule('./services.js')`,
  ],
  'a call in a branch that ran': [
    `if (globalThis.none) create(); else globalThis.kept = create();`,
    `replaceModule('./services.js')`,
    'called create',
  ],
  "a function of the module's own, in a branch that ran": [
    `function own() {} if (!globalThis.none) own();`,
    `registerFunctionProxy('./user.js#own', () => 1)`,
    'called own',
  ],
  'the same, by way of another': [
    `function own() {} const outer = () => own(); export const a = outer();`,
    `registerFunctionProxy('./user.js#own', () => 1)`,
    'called outer',
  ],
  "an object's data": [
    `export const level = logger.level + 1;`,
    `registerObjectProxy('./services.js#logger', { level: 2 })`,
    'read logger.level',
  ],
  'a constant of a doubled module': [
    `export const twice = LIMIT * 2;`,
    `registerModuleProxy('./services.js', { LIMIT: 2 }, { partial: true })`,
    'read LIMIT',
  ],
  'an instance that is only built': [
    `export const db = new Db();`,
    `registerProxy('Db', { table() {} })`,
  ],
  'a call that comes later': [
    `export const later = () => create();`,
    `registerModuleProxy('./services.js', { create() {} })`,
  ],
  'another export': [
    `export const a = create();`,
    `replaceModule('./services.js', { LIMIT: 2 }, { partial: true })`,
  ],
  'a name that hides the import': [
    `export const a = ((create) => create())(() => 1);`,
    `replaceModule('./services.js')`,
  ],
};

const files = { 'services.js': services };
for (const [at, [rest, register]] of Object.values(USES).entries()) {
  files[`${at}/services.js`] = services;
  files[`${at}/user.js`] = `${head}${rest}\nexport const touch = () => {};`;
  const rooted = register
    .replace(/(Proxy\(')\.\//, `$1./${at}/`)
    .replace("'Db'", `'./${at}/services.js#Db'`);
  files[`${at}/register.js`] =
    `import * as classy from 'classy';\nexport const register = () => classy.${rooted};`;
}

scenario(
  'a double that went unused is said to be too late where a module used the real thing as it loaded',
  {
    config: { strict: false },
    files,
    env: { EXPECTED: JSON.stringify(Object.entries(USES).map(([title, use]) => [title, use[2]])) },
  },
  async ({ assert, clear, load, warningsFrom }) => {
    for (const [at, [title, text]] of JSON.parse(process.env.EXPECTED).entries()) {
      const { touch } = await load(`./${at}/user.js`);
      (await load(`./${at}/register.js`)).register();
      touch();
      const told = (await warningsFrom(clear)).map(
        ({ code, message }) => `${code} ${/late: (.*?) while/.exec(message)?.[1]}`,
      );
      assert.deepEqual(told, text ? [`CLASSY_TOO_LATE ${at}/user.js:2 ${text}`] : [], title);
    }
  },
);

scenario(
  'a double that was called, or that came first, is not too late',
  {
    files: {
      'services.js': services,
      'user.js': `${head}export const a = create();\nexport const again = () => create();`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy, replaceModule }) => {
    replaceModule('./services.js', { create: () => 'first' });
    const { a, again } = await load('./user.js');
    clear();
    registerFunctionProxy('./services.js#create', () => 'second');
    assert.deepEqual([a, again()], ['first', 'second']);
    clear();
  },
);

scenario(
  "the advice to double a method's result works, and ends the warning",
  {
    files: {
      'services.js': services,
      'user.js': `${head}const users = pool.table();\nexport const list = () => users.rows();`,
    },
  },
  async ({ assert, clear, fails, load, registerObjectProxy, registerProxy }) => {
    const { list } = await load('./user.js');
    registerProxy('Db', { table() {} });
    list();
    fails(clear, 'CLASSY_TOO_LATE', /registerObjectProxy\('\.\/user\.js#users'/);
    registerProxy('Db', { table() {} });
    registerObjectProxy('./user.js#users', { rows: () => 'double' });
    assert.equal(list(), 'double');
    clear();
  },
);

const mail = `export const createTransport = () => ({ send: () => 'real' });`;
const keeper = `import { createTransport } from './mail.js';\nconst mail = createTransport();\n`;

/** The modules around one that has kept a result, and what a test then does with `entry.js`. */
const TOUCHES = {
  'calls its function': { 'entry.js': `${keeper}export const act = () => mail.send();` },
  "calls its class's method": {
    'entry.js': `${keeper}export class Notices { static send() { mail.send(); } }\nexport const act = Notices.send;`,
  },
  'calls a module that reads its export': {
    'keeper.js': `${keeper}export const transport = mail;`,
    'entry.js': `import { transport } from './keeper.js';\nexport const act = () => transport.send();`,
  },
  'calls a module that took its export': {
    'keeper.js': `${keeper}export const transport = mail;`,
    'entry.js': `import { transport } from './keeper.js';\nconst all = new Set([transport]);\nexport const act = () => [...all][0].send();`,
  },
  'calls a module that it handed a listener': {
    'bus.js': `const all = [];\nexport const on = (fn) => all.push(fn);\nexport const emit = () => all[0]();`,
    'keeper.js': `${keeper}import { on } from './bus.js';\non(() => mail.send());`,
    'entry.js': `import { emit } from './bus.js';\nimport './keeper.js';\nexport const act = () => emit();`,
  },
  "calls a module whose load ran another's function": {
    'clients.js': `import { createTransport } from './mail.js';\nexport const client = () => createTransport();`,
    'entry.js': `import { client } from './clients.js';\nconst mail = client();\nexport const act = () => mail.send();`,
  },
  'calls a function that kept the result in an earlier test': {
    'entry.js': `import { createTransport } from './mail.js';\nlet mail;\nexport const act = () => (mail ??= createTransport()).send();`,
  },
};

for (const [what, files] of Object.entries(TOUCHES)) {
  scenario(
    `a double is too late only for a test that ${what}`,
    { files: { 'mail.js': mail, ...files } },
    async ({ clear, fails, load, replaceModule }) => {
      const { act } = await load('./entry.js');
      act();
      replaceModule('./mail.js', { createTransport() {} });
      clear();
      replaceModule('./mail.js', { createTransport() {} });
      act();
      fails(clear, 'CLASSY_TOO_LATE', /\.js:[23] called createTransport/);
    },
  );
}

scenario(
  'a lazy import counts once it has run, unless its function can keep nothing',
  {
    files: {
      'mail.js': mail,
      'lazy.cjs': `let mail;
        exports.send = async (isWanted) => {
          if (isWanted && !mail) { const { createTransport } = await import('./mail.js'); mail = createTransport(); }
        };
        exports.once = async (isWanted) => { if (isWanted) { const lib = await import('./mail.js'); lib.createTransport(); } };`,
    },
  },
  async ({ clear, fails, load, replaceModule }) => {
    const { once, send } = (await import('./lazy.cjs')).default;
    await load('./mail.js');
    await once(true);
    replaceModule('./mail.js', { createTransport() {} });
    await Promise.all([once(false), send(false)]);
    clear();
    await send(true);
    replaceModule('./mail.js', { createTransport() {} });
    await send(true);
    fails(clear, 'CLASSY_TOO_LATE', /lazy\.cjs:3 read import\('.\/mail\.js'\) in an earlier call/);
  },
);

scenario(
  'an app that the test file built as it loaded counts, and a fixture does not',
  {
    files: {
      'mail.js': `${mail}\nexport const newId = () => 1;`,
      'make.js': `import { createTransport, newId } from './mail.js';
        export const createApp = () => { const mail = createTransport(); return { send: () => mail.send() }; };
        export const makeUser = () => ({ id: newId() });`,
      'spec.js': `
        import { replaceModule } from 'classy';
        import { createApp, makeUser } from './make.js';
        const [user] = [makeUser()];
        const app = createApp();
        export const replace = (exports) => replaceModule('./mail.js', exports);`,
    },
  },
  async ({ clear, fails, load }) => {
    const { replace } = await load('./spec.js');
    replace({ newId() {} });
    clear();
    replace({ createTransport() {} });
    fails(clear, 'CLASSY_TOO_LATE', /make\.js:2 called createTransport while spec\.js loaded/);
  },
);

scenario(
  "an object's data is too late for a variable that copied it, once that is read",
  {
    files: {
      'services.js': services,
      'user.js': `${head}const { level } = logger;\nexport const read = () => level;\nexport const live = () => logger.level;`,
    },
  },
  async ({ assert, clear, fails, load, registerObjectProxy }) => {
    const { live, read } = await load('./user.js');
    registerObjectProxy('./services.js#logger', { level: 2 });
    assert.equal(live(), 2);
    clear();
    registerObjectProxy('./services.js#logger', { level: 2 });
    assert.deepEqual([live(), read()], [2, 1]);
    fails(clear, 'CLASSY_TOO_LATE', /user\.js:3 read level/);
  },
);
