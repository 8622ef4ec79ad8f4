// Classes that most programs have: chains, emitters, singletons and clients with plugins.
const { scenario } = require('../helpers/scenario.js');

scenario(
  "a method that returns the double's this gives the caller its own object",
  async ({ assert, load, registerObjectProxy, registerProxy, registerStaticProxy, sinon }) => {
    const { EventEmitter } = await load('node:events');
    class Feed extends EventEmitter {
      static configure() {}
      async open() {}
      async close() {}
      query() {}
    }
    const older = new Feed();
    registerProxy(Feed, new EventEmitter());
    for (const feed of [older, new Feed()])
      assert.equal(
        feed.on('a', () => {}).once('b', () => {}),
        feed,
      );

    registerProxy(Feed, {
      async open() {
        return this;
      },
      close: sinon.stub().resolvesThis(),
    });
    for (const feed of [older, new Feed()]) {
      assert.equal(await feed.open(), feed);
      assert.equal(await feed.close(), feed);
    }
    registerStaticProxy(Feed, { configure: sinon.stub().returnsThis() });
    assert.equal(Feed.configure(), Feed);
    const reply = { status() {}, end: () => 'real' };
    registerObjectProxy(reply, { status: sinon.stub().returnsThis() });
    assert.equal(reply.status(200).end(), 'real');

    // The real instance has no `rows`.
    registerProxy(Feed, { query: sinon.stub().returnsThis(), rows: () => 'double' });
    assert.deepEqual([older.query().rows(), new Feed().query().rows()], ['double', 'double']);
  },
);

scenario(
  'a test fires the events of an automatic double',
  async ({ assert, autoDouble, load, registerProxy, sinon }) => {
    const [{ Readable }, { mock }] = [await load('node:stream'), await load('node:test')];
    class Feed extends Readable {}
    for (const makeStub of [() => mock.fn(), sinon.stub]) {
      const double = registerProxy(Feed, autoDouble(Feed, makeStub));
      const seen = [];
      const feed = new Feed()
        .on('item', (item) => seen.push(item))
        .once('item', () => seen.push('once'));
      double.emit('item', 1);
      double.emit('item', 2);
      feed.removeAllListeners('item');
      double.emit('item', 3);
      assert.deepEqual(seen, [1, 'once', 2]);
      assert.ok(feed instanceof Feed);
      assert.equal(double.on.callCount ?? double.on.mock.callCount(), 1);
    }
  },
);

scenario(
  'an automatic double serves for the statics too, and keeps the two sides apart',
  ({ assert, autoDouble, clear, registerProxy, registerStaticProxy, sinon }) => {
    class Base {
      static inherited() {
        return 'real';
      }
    }
    class Paths extends Base {
      static ROOT = '/';
      static current = new Paths();
      static home() {
        return 'real';
      }
      join() {}
    }
    const double = autoDouble(Paths, sinon.stub);
    double.home.returns('double');
    assert.equal(registerStaticProxy(Paths, double), double);
    assert.deepEqual(
      [Paths.home(), Paths.inherited(), Paths.ROOT, Paths.join],
      ['double', undefined, '/', undefined],
    );
    assert.ok(Paths.current instanceof Paths);
    sinon.assert.calledOnce(double.inherited);
    clear();
    registerProxy(Paths, autoDouble(Paths, sinon.stub));
    assert.deepEqual([new Paths().home, Paths.home()], [undefined, 'real']);
  },
);

scenario(
  'an automatic double is the same after a test has built an instance, and says when it needs one',
  {
    files: {
      'clients.js': `
        const plugin = () => ({ repos: { get() {} } });
        const connect = () => ({ fetch() {} });
        export class Hub { constructor() { Object.assign(this, plugin(this)); } close() {} }
        export class Api { constructor() { this.http = connect(); this.id = String(1); } ask() { this.http.fetch(); } }
        export class Shop extends Hub {}`,
      'shop.js': `import { Shop } from './clients.js';\nexport const shop = new Shop();`,
    },
  },
  async ({ assert, autoDouble, clear, fails, load, registerProxy, sinon }) => {
    const { Api, Hub, Shop } = await load('./clients.js');
    for (const [Class, part, method] of [
      [Hub, 'repos', 'get'],
      [Api, 'http', 'fetch'],
    ]) {
      const before = Object.keys(autoDouble(Class, sinon.stub));
      const instance = new Class();
      const double = registerProxy(Class, autoDouble(Class, sinon.stub));
      assert.deepEqual(Object.keys(double), before);
      for (const use of [
        () => double[part],
        () => new Class()[part],
        () => instance[part][method](),
      ])
        fails(use, 'CLASSY_MISSING_MEMBER', /Pass one: autoDouble\(new \w+\(/);
      assert.equal(await double, double);
      clear();
      registerProxy(Class, autoDouble(instance, sinon.stub))[part][method].returns('double');
      assert.equal(new Class()[part][method](), 'double');
      clear();
    }
    assert.equal(autoDouble(Api, sinon.stub).id, undefined);
    // An instance that an import has built is there for every test.
    await import('./shop.js');
    assert.equal(typeof autoDouble(Shop, sinon.stub).repos.get, 'function');
  },
);

scenario(
  'a filter that is set in a scope is for that scope alone',
  async ({ assert, fails, registerProxy, scope, setClassFilter, tick }) => {
    class Mailer {
      send() {
        return 'real';
      }
    }
    const doubled = async () => {
      registerProxy(Mailer, { send: () => 'double' });
      await tick();
      return new Mailer().send();
    };
    const filtered = async () => {
      setClassFilter(() => false);
      fails(() => registerProxy(Mailer, {}), 'CLASSY_NOT_INTERCEPTED');
      await tick();
      return new Mailer().send();
    };
    assert.deepEqual(await Promise.all([scope(doubled), scope(filtered)]), ['double', 'real']);
    assert.equal(await doubled(), 'double');
  },
);
