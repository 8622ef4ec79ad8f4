// A double changes its own subject and nothing else.
const { scenario } = require('../helpers/scenario.js');

scenario(
  "a constant is replaced in its own module and its importers, also where it is unset, and not in a namesake's",
  {
    files: {
      'config.js': `export const LIMIT = 5;\nexport const KEY = globalThis.none;\nexport const own = () => [LIMIT, KEY];`,
      'user.js': `import { KEY, LIMIT } from './config.js';\nexport const used = () => [LIMIT, KEY];`,
      'other.js': `const LIMIT = 5, KEY = undefined;\nexport const other = () => [LIMIT, KEY];`,
    },
  },
  async ({ assert, clear, load, registerModuleProxy }) => {
    const [{ own }, { used }, { other }] = await Promise.all(
      ['./config.js', './user.js', './other.js'].map(load),
    );
    registerModuleProxy('./config.js', { LIMIT: 1, KEY: 'key' }, { partial: true });
    assert.deepEqual(
      [own(), used(), other()],
      [
        [1, 'key'],
        [1, 'key'],
        [5, undefined],
      ],
    );
    clear();
    assert.deepEqual(
      [own(), used()],
      [
        [5, undefined],
        [5, undefined],
      ],
    );
  },
);

const queue = (result) => `class Queue { size() { return '${result}'; } }`;

scenario(
  "a package's class is doubled in its other build, and its namesake in neither",
  {
    files: {
      'node_modules/queues/package.json':
        '{ "name": "queues", "exports": { "import": "./a/index.mjs", "require": "./b/index.cjs" } }',
      'node_modules/queues/a/index.mjs': `export { Queue } from './queue.mjs';\nexport { Queue as Outbound } from './out/queue.mjs';`,
      'node_modules/queues/a/queue.mjs': `export ${queue('real')}`,
      'node_modules/queues/a/out/queue.mjs': `export ${queue('other')}`,
      'node_modules/queues/b/index.cjs': `exports.Queue = require('./queue.cjs');\nexports.Outbound = require('./out/queue.cjs');`,
      'node_modules/queues/b/queue.cjs': `module.exports = ${queue('real')};`,
      'node_modules/queues/b/out/queue.cjs': `module.exports = ${queue('other')};`,
      'required.cjs': `module.exports = require('queues');`,
    },
  },
  async ({ assert, registerProxy }) => {
    const builds = [await import('queues'), (await import('./required.cjs')).default];
    registerProxy(builds[0].Queue, { size: () => 'double' });
    for (const { Outbound, Queue } of builds)
      assert.deepEqual([new Queue().size(), new Outbound().size()], ['double', 'other']);
  },
);

scenario(
  "registering runs none of the project's getters",
  {
    files: {
      'node_modules/ids/package.json': '{ "name": "ids", "type": "commonjs" }',
      'node_modules/ids/index.js': `exports.next = () => 'real';`,
      'db.js': `
        import { next } from 'ids';
        const pool = { get link() { globalThis.ran = true; return {}; } };
        export const db = { get link() { return pool.link; }, query() {} };
        export const kept = new Set([db, next]);`,
      'user.js': `import { db } from './db.js';\nexport const all = new Set([db]);`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy, registerObjectProxy, replaceModule }) => {
    await load('./user.js');
    registerFunctionProxy('ids#next', () => 'double');
    registerObjectProxy('./db.js#db', { query() {} });
    replaceModule('./db.js', { db: {} });
    clear();
    assert.equal(globalThis.ran, undefined);
  },
);

scenario(
  'autoDouble takes a member for a function by what its code does, and not by a name',
  {
    files: {
      'client.js': `
        const makeNonce = () => 'abc', bindPort = () => 80;
        function limited(fn) { const run = () => fn(); return run; }
        export class Client {
          constructor(tools) {
            this.nonce = makeNonce();
            this.port = bindPort();
            this.save = limited(() => {});
            this.ping = tools.make();
            this.log = console.log.bind(console);
          }
          close() { this.ping(); }
        }`,
    },
  },
  async ({ assert, autoDouble, load }) => {
    const { Client } = await load('./client.js');
    assert.deepEqual(Object.keys(autoDouble(Client, () => () => {})).sort(), [
      'close',
      'log',
      'ping',
      'save',
    ]);
  },
);

scenario(
  'a nested member is doubled at any depth, also in a cycle',
  {
    files: {
      'client.js': `
        class Level { constructor(left) { if (left > 0) this.next = new Level(left - 1); this.self = this; } end() { return 'real'; } }
        export class Client { next = new Level(11); }`,
    },
  },
  async ({ assert, autoDouble, load, registerProxy }) => {
    const { Client } = await load('./client.js');
    const client = new Client();
    const bottom = (top) => (top.next ? bottom(top.next) : top);
    const kept = bottom(client);
    const automatic = autoDouble(client, () => () => 'double');
    let written = { end: () => 'double' };
    written.self = written;
    for (let depth = 0; depth < 12; depth++) written = { next: written };
    for (const double of [written, automatic]) {
      registerProxy(Client, double, { partial: true });
      assert.deepEqual([bottom(client).end(), kept.end()], ['double', 'double']);
    }
  },
);

scenario(
  'a constructor function can be doubled before a later statement passes its prototype on',
  ({ assert, clear, registerProxy }) => {
    function Job() {}
    Job.prototype.run = function () {
      return 'real';
    };
    registerProxy(Job, { run: () => 'double' });
    assert.equal(new Job().run(), 'double');
    clear();
    Object.freeze(Job.prototype);
    assert.equal(new Job().run(), 'real');
  },
);
