const { scenario } = require('../helpers/scenario.js');

scenario(
  'autoDouble has a stub for each method, and for nested clients with or without an instance',
  {
    files: {
      'legacy.js': 'export class Files { old() {} }',
      'files.js': 'export class Files { upload() {} }',
      'client.js': `
      import { EventEmitter } from 'node:events';
      import { promisify } from 'node:util';
      import * as parts from './files.js';
      import './legacy.js';
      class Users { constructor(client) { this.client = client; } find() {} }
      export class Client extends EventEmitter {
        users = new Users(this);
        cache = new Map();
        arrow = () => {};
        read = promisify(() => {});
        constructor() { super(); this.files = new parts.Files(); }
        get admins() { return new Users(this); }
        get size() { return 1; }
        then() {}
        close() {}
      }`,
    },
  },
  async ({ assert, autoDouble, clear, fails, load, registerProxy }) => {
    const { mock } = await load('node:test');
    const { Client } = await load('./client.js');
    for (const makeOlder of [() => undefined, () => new Client()]) {
      const older = makeOlder();
      const double = autoDouble(
        older ? Client : 'Client',
        (...args) => (assert.deepEqual(args, []), mock.fn()),
      );
      assert.deepEqual(
        [
          Object.keys(double.users),
          Object.keys(double.files),
          double.cache,
          double.size,
          double.then,
        ],
        [['find'], ['upload'], undefined, undefined, undefined],
      );
      registerProxy(Client, double);
      const methods = (of) => [
        of.close,
        of.emit,
        of.arrow,
        of.read,
        of.users.find,
        of.files.upload,
        of.admins.find,
      ];
      const client = older ?? new Client();
      for (const key of ['close', 'emit', 'arrow', 'read']) client[key]();
      for (const [part, key] of [
        ['users', 'find'],
        ['files', 'upload'],
        ['admins', 'find'],
      ])
        client[part][key]();
      assert.deepEqual(
        methods(double).map((stub) => stub.mock.callCount()),
        Array(7).fill(1),
      );
      clear();
    }
    fails(() => autoDouble(Client), 'CLASSY_INVALID_ARGUMENT', /makeStub must be a function/);
    fails(() => autoDouble(Client, mock.fn()), 'CLASSY_INVALID_ARGUMENT', /what makeStub returns/);
  },
);

scenario(
  'registerProxyFactory makes a double for each new',
  async ({ assert, clear, fails, load, registerProxyFactory, warningsFrom }) => {
    const { EventEmitter } = await load('node:events');
    class Base extends EventEmitter {
      constructor(host) {
        super();
        this.host = host;
        this.greeting = this.role();
      }
      role() {
        return 'real';
      }
    }
    class Implicit extends Base {}
    function Old(host) {
      this.host = host;
      this.greeting = this.role();
    }
    Old.prototype.role = function () {
      return 'real';
    };

    for (const Class of [Base, Implicit, Old]) {
      const older = new Class('older');
      const made = registerProxyFactory(Class, (host) => ({ role: () => `full ${host}` }));
      const [a, b] = [new Class('a'), new Class('b')];
      b.note = 1;
      assert.deepEqual(
        [a.role(), b.role(), a.note, made.map((double) => double.note)],
        ['full a', 'full b', undefined, [undefined, 1]],
      );
      fails(() => older.role(), 'CLASSY_MISSING_MEMBER', /built before the factory/);
      registerProxyFactory(Class, (host) => ({ role: () => `next ${host}` }));
      assert.equal(a.role(), 'next a');

      registerProxyFactory(Class, (host) => ({ role: () => `partial ${host}` }), { partial: true });
      const [c, d] = [new Class('c'), new Class('d')];
      assert.deepEqual(
        [c.role(), d.role(), c.greeting, c.host, older.role()],
        ['partial c', 'partial d', 'partial c', 'c', 'real'],
      );
      assert.deepEqual(
        (await warningsFrom(clear)).map(({ code }) => code),
        ['CLASSY_NOT_INTERCEPTED'],
      );
    }

    class Fake extends Base {
      role() {
        return `fake ${this.host}`;
      }
    }
    registerProxyFactory(Base, (host) => new Fake(host));
    assert.equal(new Base('e').role(), 'fake e');
    registerProxyFactory(Base, () => {});
    fails(
      () => new Base(),
      'CLASSY_INVALID_ARGUMENT',
      /factory for Base returns must be the double/,
    );
    fails(
      () => registerProxyFactory(Base, {}),
      'CLASSY_INVALID_ARGUMENT',
      /factory must be a function/,
    );
  },
);

scenario(
  'callOriginal runs every kind of member on the real receiver',
  async ({ assert, callOriginal, registerProxy, registerStaticProxy, sinon, tick }) => {
    const wrap =
      (fn) =>
      (...args) =>
        fn(...args);
    class Inner {
      #name = 'inner';
      get(a) {
        return this.#name + a;
      }
    }
    class Store extends Map {
      #name = 'real';
      inner = new Inner();
      static make(a) {
        return this.name + a;
      }
      plain(a = Math.abs(7)) {
        return this.#name + a;
      }
      async later(a) {
        return this.#name + a;
      }
      *each(a) {
        yield this.#name + a;
      }
      arrow = (a) => this.#name + a;
      pattern = ([a]) => this.#name + a;
      wrapped = wrap((a) => this.#name + a);
      depth(n) {
        return n === 0 ? 'end' : this.depth(n - 1);
      }
      get name() {
        return this.#name;
      }
      set name(value) {
        this.#name = value;
      }
    }
    const store = new Store([[1, 'real1']]);
    const same = () => `<${callOriginal()}>`;
    const depth = sinon.spy(same);
    registerProxy(
      Store,
      {
        plain: same,
        arrow: same,
        pattern: same,
        wrapped: same,
        get: same,
        depth,
        inner: { get: same },
        later: async (a) => (await tick(), `<${await callOriginal(a + 1)}${await callOriginal()}>`),
        *each() {
          yield* callOriginal();
          yield 'double';
        },
        get name() {
          return same();
        },
        set name(value) {
          callOriginal(value.toUpperCase());
        },
      },
      { partial: true },
    );
    registerStaticProxy(Store, { make: same });

    assert.deepEqual(
      [store.plain(1), store.arrow(1), store.pattern([1]), store.wrapped(1), store.get(1)],
      Array(5).fill('<real1>'),
    );
    assert.deepEqual(
      [store.plain(), store.inner.get(1), Store.make(1), ...store.each(1)],
      ['<real7>', '<inner1>', '<Store1>', 'real1', 'double'],
    );
    assert.deepEqual(await Promise.all([store.later(1), store.later(5)]), [
      '<real2real1>',
      '<real6real5>',
    ]);
    assert.deepEqual([store.depth(2), depth.callCount], ['<<<end>>>', 3]);
    store.name = 'new';
    assert.equal(store.name, '<NEW>');
  },
);

scenario(
  'callOriginal says when there is no original',
  async ({ assert, callOriginal, fails, registerProxy }) => {
    class Store {
      #name = 'real';
      name() {
        return this.#name;
      }
      async later() {
        return this.#name;
      }
      run(task) {
        return task();
      }
    }
    const older = new Store();
    registerProxy(Store, {
      name: callOriginal,
      later: () => callOriginal(),
      run: () => callOriginal(),
    });
    fails(callOriginal, 'CLASSY_NO_ORIGINAL', /outside a double/);
    fails(() => older.run(callOriginal), 'CLASSY_NO_ORIGINAL', /outside a double/);
    fails(() => new Store().name(), 'CLASSY_NO_ORIGINAL', /Store\.name.*real instance/);
    await assert.rejects(new Store().later(), { code: 'CLASSY_NO_ORIGINAL' });
    assert.deepEqual([await older.later(), new Store().run(() => 1)], ['real', 1]);
    fails(callOriginal, 'CLASSY_NO_ORIGINAL');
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
