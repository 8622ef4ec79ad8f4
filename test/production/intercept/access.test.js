// No arrangement of decorators lets a guest in.
const test = require('ava');
const esbuild = require('esbuild');
const ts = require('typescript');
const { output, project } = require('../../helpers/project.js');

const HEAD = `
  import 'reflect-metadata';
  import * as assert from 'node:assert/strict';
  import { Cacheable, Memoize, cached } from 'classy/cache';
  import { Security, Transaction, configure, createProxy, intercept } from 'classy/intercept';
  import { ghost } from 'classy/lazy';
  let [role, asked, runs] = ['admin', 0, 0];
  configure({ security: { isGranted: (roles) => (asked++, roles.includes(role)) } });
  const Admin = () => Security({ roles: 'admin' });
  function Traced(subject, _, descriptor) {
    const method = descriptor ? descriptor.value : subject;
    async function traced(...args) { return method.apply(this, args); }
    return descriptor ? { ...descriptor, value: traced } : traced;
  }
  async function onlyAdmins(...calls) {
    for (const call of calls) {
      role = 'admin';
      await call();
      role = 'guest';
      await assert.rejects(async () => call(), { code: 'CLASSY_ACCESS_DENIED' }, String(call));
    }
    role = 'admin';
  }`;

const PROGRAMS = {
  'a hit does not pass over a check behind another wrapper': `
    class Pay {
      @Cacheable() @Traced @Admin() async of(name) { return ++runs; }
      @Memoize() @Traced @Traced @Admin() async own() {}
      @Cacheable({ key: 'all' }) @Traced @Admin() static async all() {}
      @Traced @Admin() async later() {}
      @Admin() async parent() {}
      @Admin() async opened() {}
      @Admin() @Traced @Cacheable() async outside() {}
      @Cacheable() @Admin() async together() {}
    }
    class Sub extends Pay {
      @Cacheable() async parent() { return super.parent(); }
      @Cacheable() async opened() { return 'for all'; }
    }
    class Other { @Cacheable() @Traced async of() { return 'for all'; } }
    const [pay, sub] = [new Pay(), new Sub()];
    const [proxy, { all }] = [cached(pay), Pay];
    await onlyAdmins(() => pay.of('a'), () => sub.of('a'), () => pay.own(), () => Pay.all(), () => all(),
      () => proxy.later(), () => sub.parent());
    await pay.of('a');
    assert.equal(runs, 2, 'it is still cached');
    asked = 0;
    await pay.outside(), await pay.together();
    assert.equal(asked, 2);
    role = 'guest';
    assert.deepEqual([await sub.opened(), await new Other().of()], ['for all', 'for all']);

    const Timed = (subject, _, descriptor) => {
      const method = descriptor ? descriptor.value : subject;
      function timed() { return method.call(this); }
      return descriptor ? { ...descriptor, value: timed } : timed;
    };
    class Slow { @Cacheable() @Timed @Admin() async get() {} }
    configure({ security: { isGranted: async (roles) => roles.includes(role) } });
    await onlyAdmins(() => new Slow().get().then());

    class Late { async get() {} }
    const undo = intercept(Late, [Admin()]);
    Late.prototype.get = Traced(Late.prototype.get);
    intercept(Late, [Cacheable()]);
    await onlyAdmins(() => new Late().get());
    undo();
    role = 'guest';
    await new Late().get();`,

  'a check reaches a method that another library has put behind a getter, or on the instance': `
    // As autobind-decorator and lodash-decorators do.
    const bind = (name, keep) => (type) => {
      const method = type.prototype[name];
      Object.defineProperty(type.prototype, name, { configurable: true, get() {
        if (this === type.prototype) return method;
        return Object.defineProperty(this, name, { configurable: true, ...keep(method.bind(this)) })[name];
      } });
    };
    const [AsGetter, AsValue] = [bind('pay', (fn) => ({ get: () => fn })), bind('owe', (value) => ({ value }))];
    const make = () => { @AsGetter @AsValue class Till { sum = 1; pay() { return this.sum; } owe() { return this.sum; } } return Till; };
    class Sub extends make() { get total() { return this.sum; } }
    const [Wired, one] = [make(), new (make())()];
    const undos = [intercept(Wired, [Admin()]), intercept(one, [Admin()])];
    intercept(Sub, [Admin()]);
    const tills = [new Wired(), one, new Sub(), createProxy(new (make())(), [Admin()])];
    for (const till of tills) {
      const { pay, owe } = till;
      await onlyAdmins(pay, owe, () => till.pay(), () => till.owe());
      assert.deepEqual([pay(), owe(), till.pay === pay, till.owe === owe], [1, 1, true, true]);
    }
    role = 'guest';
    undos.forEach((undo) => undo());
    assert.deepEqual([tills[0].pay(), tills[0].owe(), one.pay(), one.owe(), tills[2].total], [1, 1, 1, 1, 1]);

    // As p-memoize does.
    const Copied = (method, context) => void context.addInitializer?.(function () { this[context.name] = method; });
    class Rates { @Admin() @Copied get() {} }
    await onlyAdmins(() => new Rates().get());`,

  'a function field that a check or a transaction on the class would miss is refused': `
    const once = (fn) => fn;
    class Parent { pay = () => {}; method() {} }
    const classes = [
      Parent,
      class extends Parent {},
      class { pay = once(async function () {}); },
      class { constructor(isOn) { if (isOn) this.pay = () => {}; } },
      class extends class { pay() {} } { constructor() { super(); this.pay = super.pay.bind(this); } },
    ];
    const refused = { code: 'CLASSY_INVALID_ARGUMENT', message: /its field pay. Make that a method/ };
    for (const Class of classes) assert.throws(() => intercept(Class, [Admin()]), refused, String(Class));
    assert.throws(() => { @Admin() class Routes { pay = () => {}; } }, refused);
    assert.throws(() => { @Transaction() class Routes { pay = () => {}; } }, refused);

    class Bound { #own = () => {}; constructor(given) { this.given = given; this.pay = this.pay.bind(this); } pay() {} }
    intercept(Bound, [Admin()]);
    const one = new Parent();
    intercept(one, [Admin()]);
    await onlyAdmins(new Bound().pay, one.pay);`,
};

const COMPILERS = {
  tsc: (source, experimentalDecorators) =>
    ts.transpileModule(source, {
      compilerOptions: {
        experimentalDecorators,
        emitDecoratorMetadata: experimentalDecorators,
        target: 'es2022',
        module: 'commonjs',
      },
    }).outputText,
  esbuild: (source, experimentalDecorators) =>
    esbuild.transformSync(source, {
      loader: 'ts',
      format: 'cjs',
      target: 'es2021',
      keepNames: true,
      tsconfigRaw: { compilerOptions: { experimentalDecorators } },
    }).code,
};

for (const [title, body] of Object.entries(PROGRAMS)) {
  test(title, async (t) => {
    const source = `${HEAD}\n(async () => {${body}\n})().then(() => console.log('done'));`;
    for (const [name, compile] of Object.entries(COMPILERS)) {
      for (const isLegacy of [false, true]) {
        const app = project(
          t,
          { 'main.js': compile(source, isLegacy) },
          { links: ['reflect-metadata'] },
        );
        const { stdout, stderr } = await app.node(['main.js']);
        t.deepEqual([stdout, stderr], ['done\n', ''], `${name}, legacy: ${isLegacy}`);
      }
    }
  });
}

async function run(t, source, method = 'node') {
  const app = project(t, { 'main.js': source }, { links: ['reflect-metadata'] });
  return output(t, await app[method](['main.js']));
}

test('as a class decorator, Security covers the class and its subclasses, or refuses them', async (t) => {
  const source = `${HEAD}
    const refused = (message) => ({ code: 'CLASSY_INVALID_ARGUMENT', message });
    const seen = [];
    const Registered = (type) => void seen.push(type);
    const helper = () => Object.assign(() => {}, { state: 1 });
    class Parent { static make() {} }
    @Registered @Admin() @Registered
    class Accounts extends Parent {
      #name = 'a';
      made = helper();
      constructor(notify, { log } = {}) { super(); Object.assign(this, { notify, log }); this.close = this.close.bind(this); }
      @Cacheable() async suspend() { return ++runs + this.#name; }
      close() {}
    }
    @Security({ roles: ['admin', 'guest'] }) class Staff extends Accounts { hire() {} close() {} static list() {} }
    const notify = () => {};
    const [accounts, staff] = [new Accounts(notify, { log: notify }), new Staff()];
    assert.deepEqual([seen, Accounts.name, Accounts.length, accounts.constructor], [[Accounts, Accounts], 'Accounts', 1, Accounts]);
    assert.deepEqual([accounts.notify, accounts.log, accounts.made.state], [notify, notify, 1]);
    assert.deepEqual([staff instanceof Accounts, staff instanceof Staff, accounts instanceof Staff], [true, true, false]);

    @Admin() class Base {}
    class Bare extends Base { hire() {} }
    assert.throws(() => new Bare(), refused(/Put Security on Bare as well/));
    assert.throws(() => ghost(Bare, () => {}), refused(/Put Security on Bare as well/));
    const Column = () => {};
    assert.throws(() => { @Admin() class User { @Column name; } }, refused(/another library.*intercept.User/));
    assert.throws(() => { @Admin() class User { static count = 0; } }, refused(/static fields/));
    assert.throws(() => Reflect.decorate([Admin()], eval('(class { static #count; })')), refused(/static fields/));
    assert.throws(() => { @((type) => Admin()(type)) class User {} }, refused(/another library/));

    onlyAdmins(() => accounts.suspend(), accounts.close, () => accounts.made(), () => Accounts.make(),
      () => staff.hire(), staff.close, () => staff.suspend(), () => Staff.list(),
    ).then(async () => console.log(await accounts.suspend()));`;
  t.is(await run(t, COMPILERS.tsc(source, true)), '1a');
});

test('where other decorators of the class cannot be seen, Security refuses to be one', async (t) => {
  const source = `${HEAD}
    try { @Admin() class Accounts {} } catch (error) { console.log(error.message); }`;
  const compiled = [
    COMPILERS.tsc(source, false),
    COMPILERS.esbuild(source, false),
    COMPILERS.esbuild(source, true),
    COMPILERS.tsc(source.replace(`import 'reflect-metadata';`, ''), true),
  ];
  for (const code of compiled)
    t.regex(
      await run(t, code),
      /^Security cannot be a decorator of the class Accounts.*intercept\(Accounts/,
    );
});

test('a class with a check can still be doubled', async (t) => {
  const source = `${HEAD}
    import { registerProxy, registerStaticProxy } from 'classy';
    @Admin() class Accounts { constructor() { console.log('built'); } method() { return 'real'; } static make() { return 'real'; } }
    role = 'guest';
    registerProxy(Accounts, { method: () => 'a' });
    registerStaticProxy(Accounts, { make: () => 'b' });
    console.log(new Accounts().method(), Accounts.make());`;
  t.is(await run(t, COMPILERS.tsc(source, true), 'hooked'), 'a b');
});
