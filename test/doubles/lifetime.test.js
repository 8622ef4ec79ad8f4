const { HOOK } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

scenario(
  'after clear() a class is as before, and no module loaded twice',
  {
    files: {
      'mailer.js': `
      import { EventEmitter } from 'node:events';
      globalThis.loads = (globalThis.loads ?? 0) + 1;
      export class Mailer extends EventEmitter {
        static LIMIT = 1;
        static make = () => new Mailer();
        static *all() {}
        *queue() {}
        send() { return 'real'; }
      }
      Object.defineProperty(Mailer, 'FIXED', { value: 1, configurable: true });
      Mailer.prototype.assigned = function () {};`,
    },
  },
  async ({ assert, clear, load, registerProxy, registerStaticProxy }) => {
    const { Mailer } = await load('./mailer.js');
    const shape = () =>
      [Mailer, Mailer.prototype].map((object) => [
        Object.getPrototypeOf(object),
        Reflect.ownKeys(object).map((key) => [key, Object.getOwnPropertyDescriptor(object, key)]),
      ]);
    const before = shape();
    for (const target of [Mailer, 'Mailer', Mailer]) {
      registerProxy(target, {});
      registerStaticProxy(target, { LIMIT: 2, FIXED: 2, extra: 3 });
    }
    Mailer.LIMIT = 5;
    assert.equal(Mailer.FIXED, 2);
    assert.equal(clear('an argument from a runner'), undefined);
    assert.equal(clear.length, 0);
    assert.deepEqual(shape(), before);
    assert.equal(Mailer.make().send(), 'real');
    assert.equal(globalThis.loads, 1);
  },
);

scenario(
  'classy keeps no double, stand-in, argument or result',
  { flags: ['--expose-gc', ...HOOK] },
  async ({ assert, clear, collect, registerProxy, registerStaticProxy, scope }) => {
    class Mailer extends Map {
      static LIMIT = 1;
      static make() {}
      send() {}
    }
    const [older, references] = [new Mailer(), []];
    const watched = (object) => references.push(new WeakRef(object)) && object;
    const use = (target) => {
      registerProxy(target, watched({ send: () => watched({}) }), {
        onConstruct: watched(() => {}),
      });
      registerStaticProxy(target, watched({ make: () => watched({}) }));
      watched(new Mailer(watched({}))).send(watched({}));
      Mailer.LIMIT = watched({});
      Mailer.make(watched({}));
      older.send(watched({}));
      return new Mailer();
    };
    const survivors = [use(Mailer), use('Mailer'), scope(() => use(Mailer))];
    clear();
    await collect();
    assert.equal(references.length, 36);
    assert.deepEqual(
      references.filter((reference) => reference.deref()),
      [],
    );
    assert.equal(survivors.length, 3);
  },
);

scenario(
  'a stand-in follows the current double, and is stale without one',
  ({ assert, clear, fails, registerProxy }) => {
    class Client {
      get() {
        return 'real';
      }
      arrow = () => 'real';
    }
    class Cached extends Client {
      get() {
        return super.get();
      }
    }
    registerProxy(Client, { get: () => 'first', dynamic: () => 'first' });
    const [client, cached] = [new Client(), new Cached()];
    const { get } = client;
    client.dynamic();
    clear();
    for (const call of [
      () => client.get(),
      () => client.arrow(),
      () => client.dynamic(),
      get,
      () => cached.get(),
    ]) {
      fails(call, 'CLASSY_STALE_STAND_IN', /Client\.(get|arrow|dynamic).*Register a double/);
    }
    assert.equal(new Cached().get(), 'real');
    registerProxy('Client', { get: () => 'second' });
    assert.deepEqual([client.get(), get(), cached.get()], ['second', 'second', 'second']);
    registerProxy(Client, {}, { partial: true });
    fails(get, 'CLASSY_MISSING_MEMBER');
  },
);

scenario(
  'concurrent scopes keep their doubles apart',
  async ({ assert, registerProxy, registerStaticProxy, scope, tick }) => {
    class Clock {
      static zone = 'real';
      now() {
        return 'real';
      }
    }
    const read = () => `${new Clock().now()} ${Clock.zone}`;
    const within = (name, target) =>
      scope(async () => {
        registerProxy(target, { now: () => name });
        await tick();
        registerStaticProxy(target, { zone: name });
        await tick();
        return new Promise((resolve) => setTimeout(() => resolve(read())));
      });
    const outside = tick().then(tick).then(read);
    assert.deepEqual(await Promise.all([within('a', Clock), within('b', 'Clock'), outside]), [
      'a a',
      'b b',
      'real real',
    ]);
    assert.equal(read(), 'real real');
  },
);

scenario(
  'a scope shadows outer doubles, clears only its own, and ends',
  async ({ assert, clear, registerProxy, scope, tick }) => {
    class Clock {
      now() {
        return 'real';
      }
    }
    const now = () => new Clock().now();
    const double = (name) => registerProxy(Clock, { now: () => name });
    double('outer');
    const seen = scope(() => {
      const answers = [now()];
      double('inner');
      answers.push(
        now(),
        scope(now),
        scope(() => double('innermost') && now()),
        now(),
      );
      clear();
      return [...answers, now()];
    });
    assert.deepEqual(seen, ['outer', 'inner', 'inner', 'innermost', 'inner', 'outer']);

    assert.throws(() => scope(() => double('thrown') && assert.fail('sync')), /sync/);
    await assert.rejects(
      scope(async () => double('rejected') && assert.fail('async')),
      /async/,
    );
    const [late] = scope(() => double('ended') && [tick().then(now)]);
    assert.deepEqual([await late, now()], ['outer', 'outer']);

    await scope(() => [tick().then(() => double('after the end'))])[0];
    assert.equal(now(), 'after the end');
  },
);

scenario('a scope does not hide an unhandled rejection', async ({ assert, scope }) => {
  const unhandled = new Promise((resolve) => process.once('unhandledRejection', resolve));
  scope(() => Promise.reject(new Error('lost')));
  assert.equal((await unhandled).message, 'lost');
});

scenario(
  "sinon's own stubs and doubles can be undone in either order",
  ({ assert, clear, registerProxy, registerStaticProxy, sinon }) => {
    class Model {
      static find() {
        return 'real';
      }
      save() {
        return 'real';
      }
    }
    class User extends Model {
      static field = () => 'real';
    }
    const answers = () => [User.find(), new User().save(), User.field()];
    const stub = () => {
      for (const [object, key] of [
        [User, 'find'],
        [User.prototype, 'save'],
        [User, 'field'],
      ])
        sinon.stub(object, key).returns('stub');
    };
    const register = () =>
      [registerProxy, registerStaticProxy].forEach((add) => add(User, {}, { partial: true }));
    for (const setUp of [
      [stub, register],
      [register, stub],
    ]) {
      for (const tearDown of [
        [sinon.restore, clear],
        [clear, sinon.restore],
      ]) {
        setUp.forEach((step) => step());
        assert.deepEqual(answers(), ['stub', 'stub', 'stub']);
        tearDown.forEach((step) => step.call(sinon));
        assert.deepEqual(answers(), ['real', 'real', 'real']);
      }
    }
  },
);

scenario(
  'clear() and sinon.restore() leave every descriptor as it was',
  async ({ assert, clear, load, registerProxy, registerStaticProxy, sinon }) => {
    const { EventEmitter } = await load('node:events');
    const { defineProperty } = Object;
    const sandbox = sinon.createSandbox();
    for (const undo of [
      [clear, sandbox.restore],
      [sandbox.restore, clear],
    ]) {
      class Queue extends EventEmitter {
        static size = 1;
        static *all() {}
        flush = Math.abs.bind(Math);
      }
      const queue = new Queue();
      const shape = () => [Queue, Queue.prototype, queue].map(Object.getOwnPropertyDescriptors);
      const before = shape();
      registerStaticProxy(Queue, { size: 2 });
      registerProxy(Queue, { on() {} });
      sandbox.stub(Queue, 'size').value(3);
      for (const [object, key] of [
        [Queue, 'all'],
        [Queue, 'once'],
        [Queue.prototype, 'on'],
        [queue, 'flush'],
      ])
        sandbox.stub(object, key);
      undo.forEach((step) => step());
      assert.deepEqual(shape(), before);
      assert.equal(Object.defineProperty, defineProperty);
    }
  },
);
