const { scenario } = require('../helpers/scenario.js');

scenario(
  'static methods and accessors go to the double',
  async ({ assert, clear, fails, load, registerStaticProxy }) => {
    const { EventEmitter } = await load('node:events');
    const symbol = Symbol('key');
    class Invoice extends EventEmitter {
      static #rate = 'real';
      static overdue() {
        return 'real';
      }
      static *all() {}
      static [symbol]() {}
      static arrow = (a) => a;
      static pattern = ({ a }) => a;
      static get rate() {
        return Invoice.#rate;
      }
      static set rate(value) {
        Invoice.#rate = value;
      }
      total() {
        return 'real';
      }
    }
    Invoice.assigned = function () {};
    const { overdue, arrow } = Invoice;
    const double = registerStaticProxy(Invoice, {});
    for (const key of ['overdue', 'all', symbol, 'arrow', 'pattern', 'assigned', 'once']) {
      fails(() => Invoice[key](), 'CLASSY_MISSING_MEMBER', /^Invoice.* static double/);
      double[key] = function (...args) {
        return [this === double, ...args];
      };
      assert.deepEqual(Invoice[key](1, 2), [true, 1, 2]);
    }
    assert.deepEqual(
      [overdue(1), arrow(1, 2)],
      [
        [true, 1],
        [true, 1, 2],
      ],
    );
    fails(() => Invoice.rate, 'CLASSY_MISSING_MEMBER', /Invoice\.rate/);
    Invoice.rate = 'written';
    assert.deepEqual([Invoice.rate, double.rate], ['written', 'written']);
    assert.equal(new Invoice().total(), 'real');
    clear();
    assert.deepEqual([Invoice.rate, overdue()], ['real', 'real']);
  },
);

scenario(
  'a static double can be partial or a subclass, and works beside a double for instances',
  ({ assert, registerProxy, registerStaticProxy }) => {
    class Invoice extends Array {
      static find() {
        return `found ${this.table()}`;
      }
      static table() {
        return 'invoices';
      }
      total() {}
    }
    registerStaticProxy(Invoice, { table: () => 'double' }, { partial: true });
    assert.equal(Invoice.find(), 'found double');
    registerStaticProxy(
      Invoice,
      class extends Invoice {
        static table() {
          return `fake ${super.table()}`;
        }
      },
    );
    assert.equal(Invoice.find(), 'found fake invoices');
    registerStaticProxy(Invoice, { find: () => 'static' });
    assert.ok(new Invoice().map(String) instanceof Invoice);
    registerProxy(Invoice, { total: () => 'instance' });
    assert.deepEqual([Invoice.find(), new Invoice().total()], ['static', 'instance']);
  },
);

scenario(
  "static data reads as the double's or the real one, and writes are undone",
  ({ assert, clear, registerStaticProxy }) => {
    class Base {
      static inherited = 'real';
    }
    class Config extends Base {
      static LIMIT = 10;
      static count = 0;
      static Error = class {};
      static hook = () => 'real';
    }
    Config.assigned = 'real';
    const { Error } = Config;
    const double = registerStaticProxy(Config, { LIMIT: 1, extra: 'double' });
    assert.deepEqual(
      [Config.LIMIT, Config.count, Config.inherited, Config.extra, Config.Error],
      [1, 0, 'real', 'double', Error],
    );
    Config.count++;
    Config.assigned = Config.inherited = Config.extra = 'written';
    Config.hook = () => 'written';
    assert.deepEqual(
      [double.count, double.assigned, double.inherited, double.extra],
      [1, 'written', 'written', 'written'],
    );
    assert.deepEqual(
      [Config.count, Config.inherited, Config.hook(), Base.inherited],
      [1, 'written', 'written', 'real'],
    );
    clear();
    assert.deepEqual(
      [Config.LIMIT, Config.count, Config.assigned, Config.inherited, Config.hook()],
      [10, 0, 'real', 'real', 'real'],
    );
    assert.deepEqual(Object.keys(Config), ['LIMIT', 'count', 'Error', 'hook', 'assigned']);
  },
);

scenario(
  'a name registered early leaves the definition of the class whole',
  {
    files: {
      'config.js': `
      export class Config {
        static base() { return 2; }
        static LIMIT = this.base() * 5;
        static later;
      }
      Config.later = 'real';
      Config.added = 'real';
      Config.untouched = 'real';
      Config.create = function () { return 'real'; };`,
    },
  },
  async ({ assert, clear, load, registerStaticProxy }) => {
    registerStaticProxy('Config', {
      LIMIT: 1,
      later: 'double',
      added: 'double',
      create: () => 'double',
    });
    const { Config } = await load('./config.js');
    Config.untouched = 'written';
    assert.deepEqual(
      [Config.LIMIT, Config.later, Config.added, Config.create()],
      [1, 'double', 'double', 'double'],
    );
    clear();
    assert.deepEqual(
      { ...Config, create: Config.create() },
      { LIMIT: 10, later: 'real', added: 'real', untouched: 'real', create: 'real' },
    );
  },
);

scenario(
  'frozen static data cannot be doubled, and says so',
  ({ assert, fails, registerStaticProxy }) => {
    class Limits {
      static MAX = 10;
      static read() {
        return 'real';
      }
      static arrow = () => 'real';
    }
    Object.freeze(Limits);
    registerStaticProxy(Limits, { read: () => 'double', arrow: () => 'double' });
    fails(
      () => registerStaticProxy(Limits, { MAX: 1 }),
      'CLASSY_NOT_INTERCEPTED',
      /Limits\.MAX.*frozen/,
    );
    assert.deepEqual([Limits.MAX, Limits.read(), Limits.arrow()], [10, 'double', 'double']);
  },
);

scenario(
  'a function with properties, and a constructor, are data',
  ({ assert, registerStaticProxy }) => {
    const client = (answer) => Object.assign(() => {}, { get: () => answer });
    function realImpl() {}
    class Api {
      static http = client('real');
      static Impl = realImpl;
      static other = client('real');
    }
    const double = registerStaticProxy(Api, { http: client('double'), Impl: function fake() {} });
    assert.deepEqual([Api.http, Api.Impl, Api.other.get()], [double.http, double.Impl, 'real']);
  },
);

scenario(
  'what a wrapped module assigns as it loads outlasts a double registered early',
  {
    formats: ['commonjs'],
    files: {
      'umd.js': `(function (factory) { module.exports = factory(); })(function () { class Level { static value = 0; } Level.value = 5; return Level; });`,
    },
  },
  ({ assert, clear, registerStaticProxy }) => {
    registerStaticProxy('Level', {});
    const Level = require('./umd.js');
    Level.value = 6;
    clear();
    assert.equal(Level.value, 5);
  },
);

scenario('a double can hold the real function', ({ assert, registerStaticProxy }) => {
  class Maths {
    static twice = (x = 4) => x * 2;
    static half(x) {
      return x / 2;
    }
  }
  registerStaticProxy(Maths, { twice: Maths.twice, half: Maths.half });
  assert.deepEqual([Maths.twice(), Maths.twice(1), Maths.half(4)], [8, 2, 2]);
});
