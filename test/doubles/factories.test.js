const { scenario } = require('../helpers/scenario.js');

scenario(
  'registerProxyFactory makes a double for each new',
  { config: { strict: false } },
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
