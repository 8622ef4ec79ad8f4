const babel = require('@babel/core');
const ts = require('typescript');
const { invisible } = require('../helpers/compare.js');
const { scenario } = require('../helpers/scenario.js');

const MODERN = `
  var ran = [];
  class Base {
    constructor(name = ran.push('default')) { ran.push('base'); this.name = name; }
    inherited() { return 'real'; }
    overridden() { return 'base'; }
  }
  class Client extends Base {
    static LIMIT = 10;
    static create() { return 'real'; }
    static arrow = () => 'real';
    field = ran.push('field');
    handle = (a) => this.name && 'real';
    later = async () => 'real';
    laterWith = async (a) => 'real';
    constructor() { super('client'); ran.push('client'); }
    overridden() { return 'client>' + super.overridden(); }
    async load() { return 'real'; }
    get size() { return 'real'; }
    set level(value) { ran.push('setter'); }
  }
  class Empty { constructor() { this.kind = 'empty'; } }
  export const all = { Base, Client, Empty, ran };`;

const HAND_WRITTEN = `
  import util from 'node:util';
  var ran = [];
  function Base(name) { ran.push('default', 'base'); this.name = name; }
  Base.prototype = { inherited: function () { return 'real'; }, overridden() { return 'base'; } };
  util.inherits(Client, Base);
  function Client() {
    var self = this;
    Base.call(this, 'client');
    this.field = ran.push('field');
    this.later = later;
    this.laterWith = async function () { return 'real'; }.bind(this);
    async function later() { return 'real'; }
    this.handle = function (a) { return self.name && 'real'; };
    ran.push('client');
  }
  var proto = Client.prototype;
  proto.overridden = function () { return 'client>' + Base.prototype.overridden.call(this); };
  Object.assign(proto, { load: async function () { return 'real'; } });
  Object.defineProperty(proto, 'size', { get: function () { return 'real'; } });
  Object.defineProperty(proto, 'level', { set: function () { ran.push('setter'); }, configurable: true });
  Client.LIMIT = 10;
  Client.create = create;
  function create() { return 'real'; }
  Client.arrow = () => 'real';
  var Empty = function () {};
  Empty.prototype.kind = 'empty';
  export const all = { Base, Client, Empty, ran };`;

const MINIFIED = `var ran=[],n=function(t,e){function r(){this.constructor=t}Object.setPrototypeOf(t,e),r.prototype=e.prototype,t.prototype=new r},Base=function(){function t(t){ran.push("default","base"),this.name=t}return t.prototype.inherited=function(){return"real"},t.prototype.overridden=function(){return"base"},t}(),Client=function(e){function t(){var t=e.call(this,"client")||this;return t.field=ran.push("field"),t.later=async function(){return"real"},t.laterWith=async function(){return"real"},t.handle=function(e){return t.name&&"real"},ran.push("client"),t}return n(t,e),t.create=function(){return"real"},t.prototype.overridden=function(){return"client>"+e.prototype.overridden.call(this)},t.prototype.load=async function(){return"real"},Object.defineProperty(t.prototype,"size",{get:function(){return"real"},configurable:!0}),Object.defineProperty(t.prototype,"level",{set:function(){ran.push("setter")},configurable:!0}),t.LIMIT=10,t.arrow=function(){return"real"},t}(Base),Empty=function(){function t(){}return t.prototype.kind="empty",t}();export const all={Base,Client,Empty,ran};`;

const byTsc = (compilerOptions) =>
  ts
    .transpileModule(MODERN, {
      compilerOptions: { module: 'es2020', ignoreDeprecations: '6.0', ...compilerOptions },
    })
    .outputText.replace('export var', 'export const');
const byBabel = (options) =>
  babel
    .transformSync(MODERN, {
      babelrc: false,
      presets: [['@babel/preset-env', { modules: false, ...options }]],
    })
    .code.replace('export var', 'export const');

const SOURCES = {
  'hand-written': HAND_WRITTEN,
  minified: MINIFIED,
  'tsc for ES5': byTsc({ target: 'es5' }),
  'tsc for ES5, with defined fields': byTsc({ target: 'es5', useDefineForClassFields: true }),
  'tsc for ES2017': byTsc({ target: 'es2017' }),
  'Babel for ES5': byBabel({}),
  'Babel for ES5, loose': byBabel({ loose: true }),
  'Babel for Node 10': byBabel({ targets: { node: 10 } }),
};

for (const [origin, source] of Object.entries(SOURCES)) {
  scenario(
    `classes from ${origin} are doubled as native classes are`,
    { files: { 'lib.js': source } },
    async ({ assert, clear, fails, load, registerProxy, registerStaticProxy, scope }) => {
      const double = {
        overridden: () => 'double',
        inherited: () => 'double',
        load: () => 'double',
        later: () => 'double',
        laterWith: () => 'double',
        size: 'double',
        handle: (...args) => args,
      };
      const built = [];
      registerProxy('Client', double, { onConstruct: (...args) => built.push(args) });
      const { Base, Client, Empty, ran } = (await load('./lib.js')).all;

      const standIn = new Client(1, 2);
      assert.ok(standIn instanceof Client && standIn instanceof Base);
      assert.deepEqual([ran, built], [[], [[1, 2]]]);
      assert.deepEqual(
        [standIn.overridden(), standIn.inherited(), standIn.size, standIn.field],
        ['double', 'double', 'double', undefined],
      );
      standIn.level = 3;
      assert.deepEqual([double.level, ran.splice(0)], [3, ['setter']]);
      assert.equal(new Base('base').inherited(), 'real');
      clear();
      fails(() => standIn.handle(), 'CLASSY_STALE_STAND_IN');

      const shape = () =>
        [Client, Client.prototype, Base.prototype].map(Object.getOwnPropertyDescriptors);
      const [before, older] = [shape(), new Client()];
      const { handle } = older;
      const { create, arrow } = Client;
      const bound = ['overridden', 'inherited', 'load'].map((key) => older[key].bind(older));
      registerProxy(Client, double);
      registerStaticProxy(Client, { create: () => 'double', arrow: () => 'double' });
      for (const call of [...bound, create, arrow, older.later, older.laterWith, () => older.size])
        assert.equal(await call(), 'double');
      assert.deepEqual(handle(1, 2), [1, 2]);
      Client.LIMIT++;
      assert.equal(Client.LIMIT, 11);
      registerProxy(Client, {});
      fails(() => new Client().load(), 'CLASSY_MISSING_MEMBER', /Client\.load/);
      clear();
      assert.deepEqual(shape(), before);

      scope(() => {
        ran.length = 0;
        registerProxy(Base, double);
        const client = new Client();
        assert.deepEqual(ran, ['field', 'client']);
        assert.deepEqual(
          [client.overridden(), client.inherited(), client.size],
          ['client>double', 'double', 'real'],
        );
      });
      registerProxy(Client, { inherited: () => 'double' }, { partial: true });
      assert.deepEqual(
        [new Client().inherited(), new Client().overridden()],
        ['double', 'client>base'],
      );
      registerProxy(Client, older);
      assert.deepEqual([new Client().overridden(), new Client().handle()], ['client>base', 'real']);
      registerProxy('Empty', { kind: 'double' });
      assert.equal(new Empty().kind, 'double');
    },
  );

  invisible(
    `classes from ${origin} are unchanged with no double`,
    {
      'lib.js': source,
      'main.js': `
      import { all } from './lib.js';
      const describe = (object) => Object.entries(Object.getOwnPropertyDescriptors(object)).map(
        ([key, { value, get, set, ...flags }]) => [key, flags, value?.name, value?.length]);
      const client = new all.Client();
      console.log(client.overridden(), all.ran.join(), JSON.stringify([client, all.Client, all.Client.prototype, all.Empty].map(describe)));`,
    },
    { formats: ['commonjs'], expected: /^client>base (default,)?base,field,client / },
  );
}

scenario(
  'a constructor that is called without new gives a stand-in',
  ({ assert, registerProxy }) => {
    let [ran, built] = [0, 0];
    function Client(host) {
      ran++;
      if (!(this instanceof Client)) return new Client(host);
      this.host = host;
    }
    const library = { Client };
    registerProxy(Client, { host: 'double' }, { onConstruct: () => built++ });
    assert.deepEqual(
      [Client('a').host, library.Client('b').host, ran, built],
      ['double', 'double', 0, 2],
    );
    assert.ok(Client() instanceof Client);
    built = 0;
    registerProxy(Client, {}, { partial: true, onConstruct: () => built++ });
    assert.deepEqual([Client('a').host, built], ['a', 1]);
  },
);

scenario('classes and constructor functions can extend each other', ({ assert, registerProxy }) => {
  function Old() {
    assert.fail('the constructor ran');
  }
  Old.prototype.on = Old.prototype.addListener = function () {};
  class Modern extends Old {
    field = 'real';
  }
  for (const [Class, field] of [
    [Old, 'real'],
    [Modern, undefined],
  ]) {
    registerProxy(Class, { on: () => 'on', addListener: () => 'addListener' });
    const [modern, older] = [new Modern(), Object.create(Modern.prototype)];
    assert.deepEqual(
      [modern.field, modern.on(), older.on(), older.addListener()],
      [field, 'on', 'on', 'addListener'],
    );
  }
});

scenario(
  'names that a compiler or bundler changed are found',
  {
    files: {
      'bundle.js': `
      const _Alpha = class _Alpha {};
      let Alpha = _Alpha;
      class Beta$1 {}
      var _a, _classThis;
      const Gamma = (_a = class {}, _a.x = 1, _a);
      var Delta = _classThis = class {};
      export const all = { Alpha, Beta: Beta$1, Gamma, Delta };`,
    },
  },
  async ({ assert, findClass, load, setClassFilter }) => {
    const { all } = await load('./bundle.js');
    setClassFilter((name) => name in all);
    for (const [name, Class] of Object.entries(all)) assert.equal(findClass(name), Class);
  },
);

scenario(
  "rxjs's Subject and mysql's Connection are doubled, and restored",
  { links: ['rxjs', 'mysql'] },
  async ({ assert, clear, findClass, registerProxy, sinon }) => {
    const { default: mysql } = await import('mysql');
    const { BehaviorSubject, Subject } = await import('rxjs');
    const [older, seen] = [new Subject(), []];
    older.subscribe((value) => seen.push(value));
    const subject = registerProxy('rxjs#Subject', sinon.createStubInstance(Subject));
    const behaviour = new BehaviorSubject(0);
    [new Subject(), older, behaviour].forEach((each, index) => each.next(index));
    assert.deepEqual([subject.next.args, behaviour._value], [[[0], [1], [2]], 2]);
    clear();
    older.next('real');
    assert.deepEqual(seen, ['real']);

    const create = () => mysql.createConnection({ host: '127.0.0.1' });
    registerProxy('mysql#Connection', {
      query: sinon.stub().yields(null, ['row']),
      on: () => 'double',
    });
    const connection = create();
    assert.deepEqual([connection.state, connection.on('error')], [undefined, 'double']);
    assert.deepEqual(
      await new Promise((resolve) => connection.query('SELECT 1', (_, rows) => resolve(rows))),
      ['row'],
    );
    clear();
    assert.equal(create().state, 'disconnected');
    assert.ok(create() instanceof findClass('mysql#Connection'));
  },
);

scenario(
  'a constructor function is recognised by a borrowed prototype, an alias of this or Object.assign',
  ({ assert, clear, fails, registerProxy }) => {
    const shared = {
      who() {
        return 'real';
      },
    };
    function borrowed(value) {
      String(value);
    }
    borrowed.prototype = shared;
    function Aliased() {
      var self = this;
      self.ready = true;
    }
    function Assigned(options) {
      Object.assign(this, options);
    }
    const holder = { space: {} };
    holder.space.Moved = function () {
      this.ready = true;
    };
    const Moved = holder.space.Moved;
    holder.space = undefined;
    Moved.prototype.who = noop;
    function Other() {}
    Other.prototype.who = noop;
    function noop() {}

    for (const Class of [borrowed, Aliased, Assigned, Moved]) {
      registerProxy(Class, { who: () => 'double' });
      assert.equal(new Class().who(), 'double');
    }
    assert.equal(new Other().who(), undefined);

    function Late() {}
    Late.prototype = new Moved();
    clear();
    assert.equal(new Late().who(), undefined);

    [1].forEach(() => Object.defineProperty(Other.prototype, 'fixed', { get: () => 'real' }));
    fails(
      () => registerProxy(Other, { fixed: 1 }, { partial: true }),
      'CLASSY_NOT_INTERCEPTED',
      /Other\.fixed.*not configurable/,
    );
  },
);

invisible(
  'assigned arrows keep their names',
  {
    'main.js': `
    function Shape() { this.own = ({ a }) => a; }
    Shape.prototype = { listed: ({ a }) => a };
    Shape.assigned = ({ a }) => a;
    console.log([new Shape().own, new Shape().listed, Shape.assigned].map((fn) => fn.name + fn({ a: 1 })).join());`,
  },
  { expected: /^1,listed1,1$/ },
);

scenario('a parent function can have no prototype', ({ assert, registerProxy }) => {
  function Bare() {
    this.ready = true;
  }
  Bare.prototype = null;
  class Child extends Bare {
    who() {}
  }
  registerProxy(Child, { who: () => 'double' }, { partial: true });
  assert.deepEqual([new Child().ready, new Child().who()], [true, 'double']);
});
