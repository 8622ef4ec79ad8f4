const { HOOK } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

const files = {
  'node_modules/shop/package.json': '{ "name": "shop" }',
  'node_modules/shop/index.js': `
    const { EventEmitter } = require('node:events');
    class Orders {
      #answer = 'real';
      list() { return this.#answer; }
      count() { return 'real'; }
    }
    class Admin { constructor() { this.orders = new Orders(); } }
    const parts = { admin: Admin };
    function Loop() { for (const key in parts) this[key] = new parts[key](); }
    Loop.prototype = { admin: null };
    class Root {}
    exports.kinds = {
      Loop,
      Assigned: class { constructor() { this.admin = new Admin(); } },
      Field: class { admin = new Admin(); },
      Literal: class { admin = { orders: { list: () => 'real', count: () => 'real' } }; },
      Derived: class extends EventEmitter { constructor() { super(); this.admin = new Admin(); } },
      Aliased: class extends EventEmitter { constructor() { super(); const self = this; self.admin = new Admin(); } },
      DerivedField: class extends Root { admin = new Admin(); constructor() { super(); } },
      Implicit: class extends EventEmitter { admin = new Admin() },
      Defined: class {
        constructor() { Object.defineProperty(this, 'admin', { value: new Admin(), configurable: true }); }
      },
      Returned: class { constructor() { this.admin = Reflect.construct(Admin, []); } },
      Frozen: class { admin = Object.freeze({ orders: Object.freeze({ list: () => 'real', count: () => 'real' }) }); },
      Late: class { admin = null; constructor() { this.open(); } open() { this.admin = new Admin(); } },
    };`,
};

scenario(
  'a nested double answers however the member was built',
  { files },
  async ({ assert, clear, fails, load, registerProxy }) => {
    const { kinds } = await load('shop');
    const double = { admin: { orders: { list: () => 'double' } } };
    for (const [kind, Shop] of Object.entries(kinds)) {
      const older = new Shop();
      const shape = () =>
        [older, older.admin, older.admin.orders, Shop.prototype].map(
          Object.getOwnPropertyDescriptors,
        );
      const before = shape();

      registerProxy(Shop, double);
      assert.deepEqual(
        [older.admin.orders.list(), new Shop().admin.orders.list()],
        ['double', 'double'],
        kind,
      );
      fails(() => older.admin.orders.count(), 'CLASSY_MISSING_MEMBER', /admin\.orders\.count/);
      registerProxy(Shop, {});
      fails(() => older.admin.orders.list(), 'CLASSY_MISSING_MEMBER');

      registerProxy(Shop, double, { partial: true });
      const newer = new Shop();
      const kept = newer.admin.orders;
      for (const { admin } of [older, newer])
        assert.deepEqual([admin.orders.list(), admin.orders.count()], ['double', 'real'], kind);

      clear();
      assert.deepEqual(
        [older.admin.orders.list(), newer.admin.orders.list(), kept.list()],
        ['real', 'real', 'real'],
        kind,
      );
      assert.deepEqual(shape(), before, kind);
    }
  },
);

scenario(
  'each scope has its own nested double, and references taken earlier are reached',
  { files },
  async ({ assert, load, registerProxy, scope, tick }) => {
    const shop = new (await load('shop')).kinds.Assigned();
    const { orders } = shop.admin;
    const bound = orders.list.bind(orders);
    const ask = async () => (
      await tick(),
      [shop.admin.orders.list(), orders.list(), bound(), shop.admin.orders === orders].join()
    );
    const askWith = (answer) =>
      scope(
        () =>
          registerProxy(shop.constructor, { admin: { orders: { list: () => answer } } }) && ask(),
      );
    assert.deepEqual(await Promise.all([askWith('a'), askWith('b'), ask()]), [
      'a,a,a,true',
      'b,b,b,true',
      'real,real,real,true',
    ]);
  },
);

scenario('data, shared objects and what a subclass adds stay real', ({ assert, registerProxy }) => {
  class Log {
    #lines = 0;
    write() {
      return `real ${++this.#lines}`;
    }
    flush() {
      return this.#lines;
    }
  }
  class Service {
    items = [1];
    byId = new Map([[1, 'one']]);
    options = { retries: 2 };
    constructor(log, onDone) {
      this.log = log;
      this.onDone = onDone;
    }
  }
  class Special extends Service {
    own = new Log();
  }
  const [log, onDone] = [new Log(), () => 'real'];
  const service = new Special(log, onDone);
  registerProxy(Service, { options: { retries: 9 } });
  assert.deepEqual(
    [service.items.concat(2), service.byId.get(1), service.options.retries, service.own.write()],
    [[1, 2], 'one', 2, 'real 1'],
  );
  assert.ok(service.log === log && service.onDone === onDone);

  registerProxy(Service, { log: { write: () => 'double' } }, { partial: true });
  assert.deepEqual(
    [service.log.write(), log.write(), service.log.flush()],
    ['double', 'real 1', 1],
  );
});

scenario('a call that the constructor makes is doubled', ({ assert, registerProxy }) => {
  class Db {
    connect() {
      return 'real';
    }
  }
  class App {
    constructor() {
      this.db = new Db();
      this.state = this.db.connect();
    }
  }
  registerProxy(App, { db: { connect: () => 'double' } }, { partial: true });
  assert.deepEqual([new App().state, new Db().connect()], ['double', 'real']);
});

scenario(
  'every one of many instances is reached, and none is kept alive',
  { files, flags: ['--expose-gc', ...HOOK] },
  async ({ assert, clear, collect, load, registerProxy }) => {
    const { Derived } = (await load('shop')).kinds;
    const round = () => {
      const shops = Array.from({ length: 400 }, () => new Derived());
      registerProxy(Derived, { admin: { orders: { list: () => 'double' } } });
      assert.deepEqual([...new Set(shops.map((shop) => shop.admin.orders.list()))], ['double']);
      clear();
      return shops.map((shop) => new WeakRef(shop));
    };
    const references = [...round(), ...round()];
    // V8's compiler can hold one for a moment.
    for (let round = 0; round < 5; round++) await collect();
    assert.equal(references.filter((reference) => reference.deref()).length, 0);
  },
);

scenario(
  'a function that a helper made is doubled',
  async ({ assert, clear, fails, load, registerProxy }) => {
    const { promisify } = await load('node:util');
    const debounce = (fn) => Object.assign((...args) => fn(...args), { cancel: () => 'real' });
    const other = { name: () => 'real' };
    class Base {}
    class Editor extends Base {
      save = debounce(() => 'real');
      read = promisify((done) => done(null, 'real'));
      name = other.name.bind(other);
    }
    class Viewer {
      constructor() {
        this.save = debounce(this.save.bind(this));
        this.read = promisify(this.fetch).bind(this);
        this.name = other.name.bind(other);
      }
      save() {
        return 'real';
      }
      fetch(done) {
        done(null, 'real');
      }
    }
    for (const Class of [Editor, Viewer]) {
      const older = new Class();
      const { save } = older;
      const answers = async (each) => [each.save(), await each.read(), each.name()].join();
      const double = { save: () => 'a', read: async () => 'b', name: () => 'c' };
      registerProxy(Class, double, { partial: true });
      assert.deepEqual(
        [await answers(older), await answers(new Class()), older.save.cancel()],
        ['a,b,c', 'a,b,c', 'real'],
      );
      registerProxy(Class, { save: double.save });
      fails(() => older.read(), 'CLASSY_MISSING_MEMBER');
      fails(() => older.name(), 'CLASSY_MISSING_MEMBER');
      clear();
      assert.equal(await answers(older), 'real,real,real');
      assert.equal(older.save, save);
    }
  },
);

scenario(
  'doubling a function that a frozen instance holds is an error',
  ({ fails, registerProxy }) => {
    class Clock {
      now = Date.now.bind(Date);
    }
    globalThis.clock = Object.freeze(new Clock());
    fails(
      () => registerProxy(Clock, { now: () => 1 }),
      'CLASSY_NOT_INTERCEPTED',
      /Clock\.now.*frozen/,
    );
  },
);

scenario(
  'half an accessor leaves the other half real',
  ({ assert, clear, registerProxy, registerStaticProxy }) => {
    class Lamp {
      #level = 1;
      static #mode = 1;
      get level() {
        return this.#level;
      }
      set level(value) {
        this.#level = value;
      }
      static get mode() {
        return this.#mode;
      }
      static set mode(value) {
        this.#mode = value;
      }
    }
    for (const [register, object, key] of [
      [registerProxy, new Lamp(), 'level'],
      [registerStaticProxy, Lamp, 'mode'],
    ]) {
      const written = [];
      register(
        Lamp,
        Object.defineProperty({}, key, {
          set: (value) => {
            written.push(value);
          },
        }),
        {
          partial: true,
        },
      );
      object[key] = 2;
      assert.deepEqual([object[key], written], [1, [2]]);
      register(Lamp, Object.defineProperty({}, key, { get: () => 9 }), { partial: true });
      object[key] = 3;
      assert.equal(object[key], 9);
      clear();
      assert.equal(object[key], 3);
    }
  },
);

scenario(
  'a client behind a getter keeps what the double lacks',
  ({ assert, callOriginal, fails, registerProxy }) => {
    let built = 0;
    class Messages {
      #answer = `real ${++built}`;
      create() {
        return this.#answer;
      }
      list() {
        return this.#answer;
      }
    }
    class Phone {
      #messages;
      get messages() {
        return (this.#messages ??= new Messages());
      }
    }
    const phone = new Phone();
    registerProxy(Phone, { messages: { create: () => 'double' } }, { partial: true });
    assert.deepEqual(
      [phone.messages.create(), built, phone.messages.list()],
      ['double', 0, 'real 1'],
    );
    registerProxy(Phone, { messages: { create: () => `<${callOriginal()}>` } });
    assert.equal(phone.messages.create(), '<real 1>');
    fails(() => phone.messages.list(), 'CLASSY_MISSING_MEMBER', /Phone\.messages\.list/);
  },
);

scenario(
  'a double reaches members that are mixed in, served by a Proxy or taken out earlier',
  {
    config: { strict: false },
    files: {
      'db.js': `
      const table = () => ({ find: () => 'real' });
      export class Mixed { constructor() { Object.assign(this, tables()); } }
      const tables = () => ({ users: table(), posts: table() });
      export class Served {
        constructor() { const users = table(); return new Proxy(this, { get: (_, key) => (key === 'users' ? users : undefined) }); }
      }
      export const mixed = new Mixed();
      export const served = new Served();
      class Bound { find = Math.abs.bind(Math); }
      export const bound = new Bound();
      const { find } = bound;
      export const findTaken = () => find(-1);`,
    },
  },
  async ({ assert, clear, fails, load, registerProxy, warningsFrom }) => {
    const { Mixed, Served, bound, findTaken, mixed, served } = await load('./db.js');
    const find = () => 'double';
    for (const Class of [Mixed, Served]) registerProxy(Class, { users: { find } });
    registerProxy(bound.constructor, { find });
    assert.deepEqual(
      [mixed.users.find(), served.users.find(), findTaken()],
      ['double', 'double', 'double'],
    );
    fails(() => mixed.posts.find(), 'CLASSY_MISSING_MEMBER');
    clear();
    assert.equal(findTaken(), 1);
    registerProxy(Served, { users: { find } }, { partial: true });
    new Served().users.find();
    assert.match((await warningsFrom(clear))[0].message, /returns a Proxy/);
  },
);
