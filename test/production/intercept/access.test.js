// No arrangement of decorators lets a guest in.
const test = require('ava');
const esbuild = require('esbuild');
const ts = require('typescript');
const { output, project } = require('../../helpers/project.js');

const HEAD = `
  import 'reflect-metadata';
  import * as assert from 'node:assert/strict';
  import { Cacheable, Memoize, cached } from 'classy/cache';
  import { Security, configure, createProxy, intercept } from 'classy/intercept';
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

  "a class's check reaches function fields and subclasses": `
    const helper = () => Object.assign(() => {}, { state: 1 });
    @Admin() @((type) => { Reflect.defineMetadata('route', '/a', type); })
    class Accounts {
      #name = 'a';
      static make = () => {};
      remove = async () => this.#name;
      made = helper();
      constructor(notify, { log } = {}) { Object.assign(this, { notify, log }); this.assigned = () => {}; }
      @Cacheable() async suspend() { return ++runs; }
    }
    class Staff extends Accounts { async hire() {} suspend() {} static list() {} }
    class Board extends Staff { vote() {} }
    @Security({ roles: ['admin', 'guest'] }) class Own extends Accounts { close = () => {}; }
    const notify = () => 'given';
    const [accounts, board, own] = [new Accounts(notify, { log: notify }), new Board(), new Own()];
    const { remove } = accounts;
    await onlyAdmins(remove, () => accounts.assigned(), () => accounts.made(), () => Accounts.make(),
      () => accounts.suspend(), () => board.hire(), () => board.suspend(), () => board.vote(), () => board.remove(),
      () => Staff.list(), () => own.close());
    asked = 0;
    assert.deepEqual([await remove(), await board.hire(), await accounts.suspend(), asked], ['a', undefined, 1, 3]);
    assert.deepEqual([accounts.notify, accounts.log, accounts.made.state], [notify, notify, 1]);
    assert.ok(accounts.constructor === Accounts && board instanceof Accounts);
    assert.deepEqual([Accounts.name, Reflect.getMetadata('route', Accounts)], ['Accounts', '/a']);`,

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
    @Admin() class Decorated extends make() { get total() { return this.sum; } }
    @Admin() class Base {}
    @AsGetter @AsValue class Sub extends Base { sum = 1; pay() { return this.sum; } owe() { return this.sum; } }
    const [Wired, one] = [make(), new (make())()];
    const undos = [intercept(Wired, [Admin()]), intercept(one, [Admin()])];
    const tills = [new Wired(), one, new Decorated(), new Sub(), createProxy(new (make())(), [Admin()])];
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
    @Admin() class Single { static instance = new Single(); close = () => {}; }
    await onlyAdmins(() => new Rates().get(), () => Single.instance.close(), () => ghost(class extends Base { run() {} }, () => {}).run());`,

  "a class's check reaches a subclass's fields, and those that are handed on": `
    const { EventEmitter } = require('node:events');
    const [bus, target, { on }] = [new EventEmitter(), new EventTarget(), EventEmitter.prototype];
    const routes = [];
    @Admin() class Base extends EventEmitter { sum = 1; total() { return this.sum; } }
    class Sub extends Base { #own = 2; drop = () => this.#own + this.total(); constructor() { super(); routes.push(this.drop); } }
    class Last extends Sub { keep = async () => {}; }
    @Admin() class Listening {
      hear = () => void runs++;
      constructor() { bus.on('a', this.hear); bus.once('b', this.hear); target.addEventListener('c', this.hear); }
    }
    @Admin() class Assigning { constructor() { this.pay = () => {}; routes.push(this.pay); } }
    const [last, listening, assigning] = [new Last(), new Listening(), new Assigning()];
    await onlyAdmins(last.drop, last.keep, ...routes, listening.hear, assigning.pay, () => bus.emit('a'));
    [asked, runs] = [0, 0];
    bus.emit('b'), target.dispatchEvent(new Event('c'));
    assert.deepEqual([asked, runs, last.drop(), last instanceof Base], [2, 2, 3, true]);
    bus.off('a', listening.hear);
    assert.deepEqual([bus.listenerCount('a'), EventEmitter.prototype.on, 'pay' in Assigning.prototype], [0, on, false]);`,

  'a field is checked however construction gives it to an emitter': `
    const { EventEmitter } = require('node:events');
    const wire = (each, bus) => bus.on('a', each.hear);
    class Plain { hear = () => {}; }
    @Admin() class ByMethod { hear = () => {}; constructor(bus) { this.#listen(bus); } #listen(bus) { bus.on('a', this.hear); } }
    @Admin() class ByHelper { hear = () => {}; constructor(bus) { wire(this, bus); } }
    @Admin() class Inherited extends Plain { constructor(bus) { super(); ['a'].forEach((name) => bus.on(name, this.hear)); } }
    @Admin() class Optional { hear = () => {}; constructor(bus) { bus?.off('a', this.hear); bus?.on('a', this.hear); } }
    @Admin() class Bound { hear() {} constructor(bus) { this.hear = this.hear.bind(this); bus.on('a', this.hear); } }
    class Foreign { all = new Set(); on(_, fn) { this.all.add(fn); } off(_, fn) { this.all.delete(fn); } emit() { for (const fn of this.all) fn(); return this.all.size > 0; } }
    new Optional();
    class Open { pay() {} }
    @Admin() class Bypassing extends Open { constructor() { super(); this.pay = super.pay.bind(this); } }
    await onlyAdmins(new Bypassing().pay);
    for (const Class of [ByMethod, ByHelper, Inherited, Optional, Bound]) {
      for (const bus of [new EventEmitter(), new Foreign()]) {
        const { hear } = new Class(bus);
        await onlyAdmins(hear, () => bus.emit('a'));
        bus.off('a', hear);
        assert.equal(bus.emit('a'), false, Class.name);
      }
    }`,

  "beside another class decorator, a parent's static method is checked, and a container finds the parent": `
    const other = (type) => type;
    class Parent { static make() { return 1; } }
    @other @Admin() class Below extends Parent {}
    @Admin() @other class Above extends Parent {}
    await onlyAdmins(() => Below.make(), () => Above.make());
    Reflect.defineMetadata('design:paramtypes', [Map], Parent);
    @other @Admin() class Injected extends Parent {}
    assert.equal(Object.getPrototypeOf(Injected), Parent);`,

  'what a check cannot reach is refused': `
    const refused = (field) => ({ code: 'CLASSY_INVALID_ARGUMENT', message: new RegExp('function field ' + field) });
    @Admin() class Base { #state; }
    class Sub extends Base { rows = [1].map((row) => row); drop = async () => {}; }
    class Fine extends Base { rows = [1].map((row) => row); }
    assert.throws(() => new Sub(), refused('drop of .*Put Security on'));
    new Fine();
    assert.throws(() => {
      @Admin() class Routes { drop = () => {}; constructor(router) { router.post(this.drop); } }
    }, refused('drop'));
    @Admin() class Heard { drop = () => {}; constructor({ own }) { own.on('a', this.drop); } }
    assert.throws(() => new Heard({ own: { on() {} } }), refused('drop.*hands it on'));
    @Admin() class Given { drop = () => {}; constructor(own) { own.on('a', this.drop); } }
    assert.throws(() => new Given(Object.freeze({ on() {} })), refused('drop.*hands it on'));
    @Admin() class Frozen { drop = () => {}; constructor() { Object.freeze(this); } }
    assert.throws(() => new Frozen(), refused('drop.*frozen'));

    @Admin() class Observed {
      drop = () => {};
      constructor() { Object.defineProperty(this, 'drop', { get: () => () => {}, configurable: false }); }
    }
    assert.throws(() => new Observed(), refused('drop.*redefined'));

    process.removeAllListeners('warning');
    const once = (fn) => fn;
    new (class Late extends Base { drop = once(() => {}); constructor() { super(); this.kept = this.kept.bind(this); } kept() {} })();
    const late = await new Promise((resolve) => process.once('warning', resolve));
    assert.match(late.code + late.message, /^CLASSY_UNCHECKED_FIELD.*Late \\(drop\\)/);
    intercept(class Wired { drop = () => {}; }, [Admin()]);
    const warning = await new Promise((resolve) => process.once('warning', resolve));
    assert.equal(warning.code, 'CLASSY_UNCHECKED_FIELD');`,
};

const COMPILERS = {
  tsc: (source, experimentalDecorators) =>
    ts.transpileModule(source, {
      compilerOptions: { experimentalDecorators, target: 'es2022', module: 'commonjs' },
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

test("a class's prototype passes for an instance of the class that its members' decorators got", async (t) => {
  const source = `
    import { Security } from 'classy/intercept';
    let seen;
    @Security({ roles: 'admin' }) class Form { @((prototype) => void (seen = prototype.constructor)) email; }
    console.log(Form.prototype instanceof seen, Form.prototype instanceof Form, new Form() instanceof Form);`;
  const app = project(t, { 'main.js': COMPILERS.tsc(source, true) });
  t.is(output(t, await app.node(['main.js'])), 'true false true');
});

test('a class with a check can still be doubled', async (t) => {
  const source = `${HEAD}
    import { registerProxy, registerStaticProxy } from 'classy';
    @Admin() class Accounts { field = () => 'real'; method() { return 'real'; } static make() { return 'real'; } }
    role = 'guest';
    registerProxy(Accounts, { field: () => 'a', method: () => 'b' });
    registerStaticProxy(Accounts, { make: () => 'c' });
    console.log(new Accounts().field(), new Accounts().method(), Accounts.make());`;
  for (const isLegacy of [false, true]) {
    const app = project(
      t,
      { 'main.js': COMPILERS.tsc(source, isLegacy) },
      { links: ['reflect-metadata'] },
    );
    t.is(output(t, await app.hooked(['main.js'])), 'a b c');
  }
});

test('a legacy decorator below Security gets the class that the program gets', async (t) => {
  const source = `
    import { Security } from 'classy/intercept';
    let seen;
    @Security({ roles: 'admin' }) @((type) => void (seen = type)) class Accounts {}
    setTimeout(() => console.log(seen === Accounts, 'decorate' in Reflect));`;
  const app = project(t, { 'main.js': COMPILERS.tsc(source, true) });
  t.is(output(t, await app.node(['main.js'])), 'true false');
});
