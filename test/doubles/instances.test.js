const { scenario } = require('../helpers/scenario.js');

scenario(
  'new gives a stand-in, and none of the original runs',
  ({ assert, clear, registerProxy }) => {
    const ran = [];
    const run = (what) => ran.push(what) && { port: 1 };
    class Base {
      field = run('base field');
      #secret = run('private field');
      constructor(
        db = run('default'),
        { port } = run('pattern'),
        [first] = [db.port],
        { deep = run('nested') } = {},
      ) {
        run('base body', port, first, deep, this.#secret);
      }
    }
    class Derived extends Base {
      own = run('derived field');
      constructor(db = run('derived default')) {
        super(db);
      }
    }
    class Implicit extends Base {
      own = run('implicit field');
      literal = 1;
      empty;
      arrow = () => 1;
    }
    class Deeper extends Implicit {
      deeper = run('deeper field');
    }
    class Bare {
      own = run('bare field');
      Inner = class {
        static made = run('inner');
      };
    }

    for (const Class of [Base, Derived, Implicit, Deeper, Bare]) {
      registerProxy(Class, {});
      const standIn = new Class();
      assert.ok(standIn instanceof Class);
      assert.equal(standIn instanceof Base, Class !== Bare);
      assert.equal(standIn.constructor, Class);
      assert.equal(Object.getPrototypeOf(standIn), Class.prototype);
      assert.notEqual(standIn, new Class());
      assert.deepEqual(Reflect.ownKeys(standIn), []);
      clear();
    }
    assert.deepEqual(ran, []);
    new Bare();
    assert.deepEqual(ran, ['bare field', 'inner']);
  },
);

scenario('a built-in parent is not constructed either', ({ assert, clear, registerProxy }) => {
  class Link extends URL {
    visits = 0;
  }
  class ShortLink extends Link {}
  const seen = [];
  registerProxy(ShortLink, {}, { onConstruct: (...args) => seen.push(args) });
  const standIn = new ShortLink('not a URL', 2);
  assert.ok(standIn instanceof URL);
  assert.equal(standIn.visits, undefined);
  assert.deepEqual(seen, [['not a URL', 2]]);
  assert.equal(new Link('http://localhost/a').pathname, '/a');
  clear();
  assert.equal(Object.getPrototypeOf(Link), URL);
  assert.throws(() => new ShortLink('not a URL'), { code: 'ERR_INVALID_URL' });
});

scenario(
  'frozen classes are doubled, or the error says why not',
  ({ assert, fails, registerProxy }) => {
    class Base {
      who() {
        return 'real';
      }
    }
    class Child extends Base {}
    class Table extends Map {}
    for (const Class of [Base, Child, Table]) Object.freeze(Object.freeze(Class).prototype);
    registerProxy(Child, { who: () => 'double' });
    assert.deepEqual([new Child().who(), new Base().who()], ['double', 'real']);
    fails(() => registerProxy(Table, {}), 'CLASSY_NOT_INTERCEPTED', /Table: it is frozen/);
    assert.equal(new Table([[1, 2]]).size, 1);
  },
);

scenario(
  'onConstruct sees each new, and what it throws, new throws',
  ({ assert, registerProxy, sinon }) => {
    class Mailer {
      constructor(host = 'default') {
        this.host = host;
      }
    }
    class Bulk extends Mailer {}
    for (const Class of [Bulk, Mailer]) {
      for (const partial of [false, true]) {
        const onConstruct = sinon.stub();
        const failure = new Error('refused');
        onConstruct.onThirdCall().throws(failure);
        registerProxy(Class, {}, { onConstruct, partial });
        new Class('a', 'b');
        new Class();
        assert.deepEqual(onConstruct.args, [['a', 'b'], []]);
        assert.throws(
          () => new Class(),
          (error) => error === failure,
        );
      }
    }
  },
);

scenario(
  'every kind of method goes to the double, from stand-ins and older instances',
  async ({ assert, load, registerProxy }) => {
    const { EventEmitter } = await load('node:events');
    const symbol = Symbol('key');
    const computed = { toString: () => 'computed' };
    const never = () => assert.fail('the original ran');
    class Base extends EventEmitter {
      inherited() {}
      inheritedArrow = () => {};
    }
    class Mailer extends Base {
      plain() {}
      withDefault(a = never()) {
        return a;
      }
      *generator() {}
      async *asyncGenerator() {}
      [symbol]() {}
      [computed]() {}
      'quoted "name"'() {}
      404() {}
      none = () => {};
      one = (a) => a;
      defaults = (a = 1, b = never()) => a + b;
      rest = (a, ...more) => more;
      pattern = ({ a }, [b]) => a + b;
      strict = () => {
        'use strict';
      };
      ['computed' + 'Arrow'] = (a) => a;
      expression = function () {};
    }
    Mailer.prototype.assigned = function () {};
    const keys = [
      'plain',
      'withDefault',
      'generator',
      'asyncGenerator',
      symbol,
      'computed',
      'quoted "name"',
      404,
      'none',
      'one',
      'defaults',
      'rest',
      'pattern',
      'strict',
      'computedArrow',
      'expression',
      'assigned',
      'inherited',
      'inheritedArrow',
      'emit',
    ];
    const older = new Mailer();
    const double = registerProxy(Mailer, {});
    const failure = new Error('from the double');

    for (const mailer of [new Mailer(), older]) {
      for (const key of keys) {
        double[key] = function (...args) {
          return { self: this, args };
        };
        for (const args of [[], [1], [{ a: 1 }, undefined, 3]]) {
          const result = mailer[key](...args);
          assert.equal(result.self, double, String(key));
          assert.deepEqual(result.args, args, String(key));
        }
        double[key] = () => {
          throw failure;
        };
        assert.throws(
          () => mailer[key](),
          (error) => error === failure,
        );
      }
    }
  },
);

scenario(
  'async methods resolve and reject as the double does',
  async ({ assert, registerProxy, sinon }) => {
    class Api {
      async get() {}
      fetch = async (url) => url;
    }
    const older = new Api();
    const stub = sinon.stub().resolves('value');
    stub.withArgs('bad').rejects(new Error('refused'));
    registerProxy(Api, { get: stub, fetch: stub });
    for (const api of [new Api(), older]) {
      for (const key of ['get', 'fetch']) {
        assert.equal(await api[key]('good'), 'value');
        await assert.rejects(api[key]('bad'), /refused/);
      }
    }
    assert.equal(new Api().get.callCount, 8);
  },
);

scenario('a double can be an automatic mock or a class of its own', ({ assert, registerProxy }) => {
  class Store {
    read() {}
  }
  registerProxy(Store, new Proxy({}, { get: (_, key) => () => key }));
  assert.equal(new Store().read(), 'read');
  registerProxy(
    Store,
    new (class {
      #value = 7;
      read() {
        return this.#value;
      }
      extra() {
        return this.#value;
      }
    })(),
  );
  assert.deepEqual([new Store().read(), new Store().extra()], [7, 7]);
});

scenario('a method that the double lacks throws', ({ fails, registerProxy }) => {
  class Mailer extends Map {
    send() {}
    arrow = () => {};
    toJSON() {}
    *[Symbol.iterator]() {}
  }
  const older = new Mailer();
  registerProxy(Mailer, {});
  for (const mailer of [new Mailer(), older]) {
    for (const key of ['send', 'arrow', 'get', 'toJSON']) {
      fails(
        () => mailer[key](),
        'CLASSY_MISSING_MEMBER',
        new RegExp(`Mailer\\.${key}.*partial: true`),
      );
    }
    fails(() => [...mailer], 'CLASSY_MISSING_MEMBER', /Mailer\[Symbol\.iterator\]/);
  }
});

scenario(
  'a write lands on the stand-in and the double, and the original setter runs',
  ({ assert, registerProxy, sinon }) => {
    const ran = [];
    class Base {
      set level(value) {
        ran.push(`base ${value}`);
      }
    }
    class Mailer extends Base {
      static #count = 0;
      #secret;
      set level(value) {
        if (value < 0) throw new RangeError('negative');
        super.level = value;
        this.derived = value + ++Mailer.#count * 0;
      }
      get secret() {
        return this.#secret;
      }
      set secret(value) {
        ran.push('private');
        this.#secret = value;
      }
      send() {}
      get readOnly() {
        return 'real';
      }
    }
    for (const makeDouble of [() => ({}), () => sinon.createStubInstance(Mailer)]) {
      for (const setters of [true, false]) {
        const double = registerProxy(Mailer, makeDouble(), { setters });
        const mailer = new Mailer();
        const written = { plain: 1, level: 2, secret: 3, readOnly: 4 };
        Object.assign(mailer, { level: 1 }, written);
        for (const [key, value] of Object.entries(written))
          assert.deepEqual([mailer[key], double[key]], [value, value]);
        assert.equal(double.derived, setters ? 2 : undefined);
        assert.deepEqual(ran.splice(0), setters ? ['base 1', 'base 2'] : []);
        if (setters) assert.throws(() => (mailer.level = -1), /negative/);
        assert.equal(mailer.level, 2);
      }
    }
  },
);

scenario(
  "a built-in parent's setter is passed over, and the double's own runs",
  ({ assert, registerProxy }) => {
    class Link extends URL {}
    const seen = [];
    const double = registerProxy(Link, {
      set hash(value) {
        seen.push(value);
      },
    });
    const link = Object.assign(new Link(), { pathname: '/a', hash: '#b' });
    assert.deepEqual([link.pathname, double.pathname, link.hash, seen], ['/a', '/a', '#b', ['#b']]);
  },
);

scenario(
  'a read gives what was written, else what the double has',
  ({ assert, registerProxy, sinon }) => {
    class Mailer {
      #size = 1;
      field = 'real';
      send() {}
      get size() {
        return this.#size;
      }
    }
    const callback = () => {};
    const double = registerProxy(Mailer, {
      host: 'double',
      empty: null,
      callback,
      get live() {
        return this.host;
      },
    });
    const [first, second] = [new Mailer(), new Mailer()];
    assert.deepEqual(
      [first.host, first.empty, first.live, first.callback],
      ['double', null, 'double', callback],
    );
    assert.deepEqual([first.field, first.unknown], [undefined, undefined]);
    assert.throws(() => first.size, { code: 'CLASSY_MISSING_MEMBER' });
    first.host = 'first';
    second.host = 'second';
    assert.deepEqual(
      [first.host, double.host, 'host' in first, 'unknown' in first],
      ['first', 'second', true, false],
    );
    delete second.host;
    assert.equal(second.host, undefined);
    registerProxy(Mailer, sinon.createStubInstance(Mailer));
    assert.equal(new Mailer().size, undefined);
  },
);

scenario(
  'a stand-in can be awaited, printed, serialised and frozen',
  async ({ assert, clear, load, registerProxy }) => {
    const { inspect } = await load('node:util');
    class Query {
      #state = 'real';
      then() {
        return this.#state;
      }
      toJSON() {
        return this.#state;
      }
      toString() {
        return this.#state;
      }
      [Symbol.toPrimitive]() {
        return this.#state;
      }
      [inspect.custom]() {
        return this.#state;
      }
      get [Symbol.toStringTag]() {
        return this.#state;
      }
    }
    registerProxy(Query, { table: 'users', run() {} });
    const query = new Query();
    query.limit = 5;
    assert.equal(await query, query);
    assert.deepEqual(JSON.parse(JSON.stringify(query)), { limit: 5, table: 'users' });
    assert.deepEqual({ ...Object.freeze(new Query()) }, { limit: 5, table: 'users' });
    assert.equal(`${query}`, '[object Object]');
    assert.match(inspect(query), /Query \{ limit: 5 \}/);
    clear();
    assert.equal(await query, query);
    assert.equal(JSON.stringify(query), '{"limit":5}');
    assert.match(inspect(query), /Query \{ limit: 5 \}/);
  },
);

scenario(
  'singletons and earlier references forward to the double, and keep their data',
  async ({ assert, clear, load, registerProxy }) => {
    const { promisify } = await load('node:util');
    class Db {
      host = 'real';
      #mode = 'real';
      query(done) {
        done(null, 'real');
      }
      name() {
        return 'real';
      }
      *rows() {
        yield 'real';
      }
      async load() {
        return 'real';
      }
      arrow = () => 'real';
      pattern = ({ value } = { value: 'real' }) => value;
      get mode() {
        return this.#mode;
      }
      set mode(value) {
        this.#mode = value;
      }
    }
    const db = new Db();
    const { name, arrow, pattern } = db;
    const [query, rows, fetch] = [promisify(db.query).bind(db), db.rows.bind(db), db.load.bind(db)];
    const answers = async () => [
      name(),
      arrow(),
      pattern(),
      await query(),
      ...rows(),
      await fetch(),
      db.mode,
    ];

    const say = () => 'double';
    const double = registerProxy(Db, {
      host: 'double',
      mode: 'double',
      name: say,
      arrow: say,
      pattern: say,
      load: say,
      query: (done) => done(null, 'double'),
      rows: () => ['double'],
    });
    assert.deepEqual(await answers(), Array(7).fill('double'));
    db.mode = 'written';
    assert.equal(double.mode, 'written');
    assert.equal(db.host, 'real');
    db.host = 'own';
    assert.equal(double.host, 'double');
    clear();
    assert.deepEqual(await answers(), Array(7).fill('real'));
  },
);

scenario('a partial double replaces only what it has', ({ assert, registerProxy }) => {
  class Cart extends Set {
    #items;
    constructor(items = [1, 2]) {
      super(items);
      this.#items = items;
    }
    total() {
      return this.#items.length * this.price() + this.fee;
    }
    price() {
      return 1;
    }
    get fee() {
      return 0;
    }
    get count() {
      return this.#items.length;
    }
    toString() {
      return 'real';
    }
  }
  registerProxy(Cart, { price: () => 10, fee: 5, has: () => 'double' }, { partial: true });
  const cart = new Cart();
  assert.deepEqual(
    [cart.total(), cart.count, cart.size, cart.has(1), `${cart}`],
    [25, 2, 2, 'double', 'real'],
  );
});

scenario(
  'a name registered early covers methods that are assigned after the class',
  {
    files: {
      'client.js': `export class Client {}\nClient.prototype.get = function () { return 'real'; };`,
    },
  },
  async ({ assert, clear, load, registerProxy }) => {
    registerProxy('Client', { get: () => 'double' }, { partial: true });
    const { Client } = await load('./client.js');
    assert.equal(new Client().get(), 'double');
    clear();
    assert.equal(new Client().get(), 'real');
  },
);

scenario(
  'a double may be an instance of the class or of a subclass',
  ({ assert, registerProxy, sinon }) => {
    class Mailer extends Map {
      #sent = [];
      #from = 'nobody';
      send(to) {
        this.#sent.push(to);
        return this.count();
      }
      count = () => this.#sent.length + this.size;
      set from(value) {
        this.#from = value;
      }
      get from() {
        return this.#from;
      }
      sign() {
        return this.#from;
      }
    }
    class Fake extends Mailer {
      send(to) {
        return `fake ${super.send(to)}`;
      }
    }
    const [real, fake] = [new Mailer(), new Fake()];

    registerProxy(Mailer, real);
    assert.equal(new Mailer().send('a'), 1);
    new Mailer().from = 'me';
    assert.equal(real.sign(), 'me');
    registerProxy(Mailer, fake);
    assert.deepEqual([new Mailer().send('a'), real.send('b')], ['fake 1', 'fake 2']);
    const stub = registerProxy(Mailer, sinon.createStubInstance(Mailer, { send: 'stubbed' }));
    assert.equal(new Mailer().send('c'), 'stubbed');
    sinon.assert.calledOnceWithExactly(stub.send, 'c');
  },
);

scenario(
  'a fake that is built while the class is doubled warns, and does not loop',
  { config: { strict: false } },
  async ({ assert, registerProxy, warningsFrom }) => {
    class Mailer {
      send() {
        return 'real';
      }
    }
    class Fake extends Mailer {
      log = [];
    }
    registerProxy(Mailer, new Fake());
    const fake = new Fake();
    const [warning] = await warningsFrom(() => registerProxy(Mailer, fake));
    assert.equal(warning.code, 'CLASSY_UNBUILT_DOUBLE');
    const mailer = new Mailer();
    mailer.to = 'a';
    assert.deepEqual([mailer.send(), fake.to, mailer.log], ['real', 'a', []]);
  },
);

scenario(
  "a getter that fails for a stub instance's lack of state reads as undefined",
  ({ assert, registerProxy, sinon }) => {
    class Queue {
      items = [];
      get size() {
        return this.items.length;
      }
      set size(value) {
        this.items.length = value;
      }
      add() {}
    }
    class Faulty extends Queue {
      get size() {
        return null.size;
      }
    }
    const faulty = new Faulty();
    const stub = registerProxy(Queue, sinon.createStubInstance(Queue), { setters: false });
    assert.equal(new Queue().size, undefined);
    new Queue().size = 2;
    assert.equal(stub.size, 2);
    registerProxy(Queue, faulty);
    assert.throws(() => new Queue().size, TypeError);
  },
);

scenario(
  'a stand-in for an error has a name, a message and a stack',
  async ({ assert, load, registerProxy }) => {
    const { inspect } = await load('node:util');
    class HttpError extends TypeError {
      constructor(status, message) {
        super(message);
      }
    }
    registerProxy(HttpError, { status: 429 });
    const error = new HttpError(429, 'slow down');
    assert.deepEqual(
      [error.name, error.message, `${error}`, { ...error }],
      ['TypeError', 'slow down', 'TypeError: slow down', { status: 429 }],
    );
    for (const text of [error.stack, inspect(error)])
      assert.match(text, /slow down\n\s+at .*main\.js/);
    registerProxy(HttpError, { name: 'Limit', message: 'from the double' });
    assert.equal(`${error}`, 'Limit: from the double');
    error.message = 'written';
    assert.equal(error.message, 'written');
  },
);
