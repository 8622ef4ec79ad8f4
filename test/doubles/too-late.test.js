const { scenario } = require('../helpers/scenario.js');

const services = `
  export const create = () => 'real';
  export const LIMIT = 1;
  export const logger = { child: () => 'real' };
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
    'read create',
  ],
  "an object's member that is given to a helper": [
    `export const child = ((fn) => () => fn())(logger.child);`,
    `registerObjectProxy('./services.js#logger', { child: () => 1 })`,
    'read logger.child',
  ],
  'a guarded function that is given to a helper': [
    `export const list = new Set().add(create);`,
    `registerFunctionProxy('./services.js#create', () => 1)`,
  ],
  'a call that may not have run': [
    `if (globalThis.none) create();\nglobalThis.none && create();`,
    `replaceModule('./services.js')`,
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
  files[`${at}/user.js`] = head + rest;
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
      await load(`./${at}/user.js`);
      (await load(`./${at}/register.js`)).register();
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
    config: { strict: true },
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
    config: { strict: true },
    files: {
      'services.js': services,
      'user.js': `${head}const users = pool.table();\nexport const list = () => users.rows();`,
    },
  },
  async ({ assert, clear, fails, load, registerObjectProxy, registerProxy }) => {
    const { list } = await load('./user.js');
    registerProxy('Db', { table() {} });
    fails(clear, 'CLASSY_TOO_LATE', /registerObjectProxy\('\.\/user\.js#users'/);
    registerProxy('Db', { table() {} });
    registerObjectProxy('./user.js#users', { rows: () => 'double' });
    assert.equal(list(), 'double');
    clear();
  },
);
