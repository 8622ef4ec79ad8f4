const test = require('ava');
const sinon = require('sinon');
const { Log, createProxy, defineInterceptor, intercept } = require('classy/intercept');
const { isInitialized, lazy } = require('classy/lazy');
const { fault } = require('../../helpers/production.js');

const INVALID = 'CLASSY_INVALID_ARGUMENT';

function setUp() {
  class Account {
    #balance = 0;
    owner = 'a';
    static open() {
      return new this();
    }
    deposit(amount, note) {
      this.#balance += amount;
      return note ?? this.#balance;
    }
    async audit() {
      return this.#balance;
    }
    twice(amount) {
      this.deposit(amount);
      return this;
    }
    get balance() {
      return this.#balance;
    }
  }
  const seen = [];
  const tracer = (name, priority = 0) =>
    defineInterceptor({
      prefix: (call) => seen.push(`${name}:${call.className}.${call.method}`),
      prefixPriority: priority,
    });
  return { Account, seen, tracer };
}

test('a method keeps its name, length, this, #private state and kind', async (t) => {
  const { Account, seen, tracer } = setUp();
  const older = new Account();
  intercept(Account, { deposit: [tracer('a')], audit: tracer('b'), open: [tracer('c')] });
  t.is(older.deposit(2), 2);
  t.is(await older.audit(), 2);
  t.true(Account.open() instanceof Account);
  t.deepEqual(seen, ['a:Account.deposit', 'b:Account.audit', 'c:Account.open']);
  t.deepEqual([older.deposit.name, older.deposit.length], ['deposit', 2]);
  t.is(older.audit[Symbol.toStringTag], 'AsyncFunction');
  t.deepEqual(Object.keys(Account.prototype), []);
});

test('undo restores every descriptor, in any order, and can be repeated', (t) => {
  const { Account, seen, tracer } = setUp();
  const before = Object.getOwnPropertyDescriptors(Account.prototype);
  const undos = ['a', 'b', 'c'].map((name) => intercept(Account, { deposit: [tracer(name)] }));
  t.is(Account.prototype.audit, before.audit.value);
  undos[1]();
  undos[1]();
  new Account().deposit(1);
  t.deepEqual(seen, ['a:Account.deposit', 'c:Account.deposit']);
  undos[0]();
  undos[2]();
  t.deepEqual(Object.getOwnPropertyDescriptors(Account.prototype), before);
});

test('undo also reaches a wrapper that a spy or a bind has kept', (t) => {
  const { Account, seen, tracer } = setUp();
  const undo = intercept(Account, { deposit: [tracer('a')] });
  const account = new Account();
  const bound = account.deposit.bind(account);
  const spy = sinon.spy(Account.prototype, 'deposit');
  undo();
  t.is(Account.prototype.deposit, spy);
  spy.restore();
  t.deepEqual([bound(1), account.deposit(1), seen], [1, 2, []]);
  intercept(Account, { deposit: [tracer('b')] });
  account.deposit(1);
  t.deepEqual(seen, ['b:Account.deposit']);
});

test('an object or a subclass is intercepted alone, in one chain with its class', (t) => {
  const { Account, seen, tracer } = setUp();
  class Savings extends Account {}
  const one = new Savings();
  const undo = intercept(one, { deposit: [tracer('object', 1)] });
  intercept(Savings, { deposit: [tracer('subclass', 3)] });
  intercept(Account, { deposit: [tracer('parent', 2)] });
  one.deposit(1);
  t.deepEqual(
    seen.splice(0).map((line) => line.split(':')[0]),
    ['subclass', 'parent', 'object'],
  );
  new Account().deposit(1);
  t.deepEqual(seen, ['parent:Account.deposit']);
  t.deepEqual(Object.keys(one), ['owner']);
  undo();
  t.false(Object.hasOwn(one, 'deposit'));
});

test('a list covers every method that appliesTo accepts', (t) => {
  const { Account } = setUp();
  const { twice } = Account.prototype;
  const asked = [];
  const appliesTo = (method) => asked.push({ ...method }) && method.name !== 'twice';
  intercept(Account, [defineInterceptor({ appliesTo, prefix: (call) => call.return('early') })]);
  t.deepEqual([new Account().deposit(1), Account.open()], ['early', 'early']);
  t.is(Account.prototype.twice, twice);
  t.like(
    asked.find(({ name }) => name === 'audit'),
    { isAsync: true, isStatic: false },
  );
  t.like(
    asked.find(({ name }) => name === 'open'),
    { isAsync: false, isStatic: true },
  );
});

test('createProxy acts as the original, which stays untouched', async (t) => {
  const { Account, seen, tracer } = setUp();
  const account = new Account();
  const proxy = createProxy(account, { deposit: [tracer('a')] });
  account.deposit(1);
  t.deepEqual(seen, []);
  t.is(proxy.twice(1).deposit(1), 3);
  t.deepEqual(seen, ['a:Account.deposit']);
  proxy.owner = 'b';
  t.deepEqual([proxy.balance, await proxy.audit(), account.owner], [3, 3, 'b']);
  t.true(proxy instanceof Account);
  t.is(proxy.deposit, proxy.deposit);
  t.deepEqual([proxy.deposit.name, proxy.deposit.length], ['deposit', 2]);
  t.is(JSON.stringify(proxy), JSON.stringify(account));
});

test('createProxy works on a frozen object and on a built-in', (t) => {
  const { seen, tracer } = setUp();
  const frozen = Object.freeze({ answer: () => 42 });
  const proxy = createProxy(frozen, { answer: [tracer('a')] });
  t.true(Object.isFrozen(proxy));
  t.is(proxy.answer(), 42);
  t.is(createProxy(new Map([[1, 2]]), { get: [tracer('b')] }).get(1), 2);
  t.deepEqual(seen, ['a:Object.answer', 'b:Map.get']);
  t.throws(
    () => intercept(frozen, { answer: [tracer('a')] }),
    fault(INVALID, /frozen.*createProxy/),
  );
});

test('proxies of proxies and of lazy objects form one chain', (t) => {
  const { Account, seen, tracer } = setUp();
  const inner = lazy(Account, () => createProxy(new Account(), [tracer('inner', 2)]));
  const outer = createProxy(inner, { deposit: [tracer('outer', 1)] });
  t.false(isInitialized(inner));
  t.is(outer.deposit(5), 5);
  outer.twice(0);
  t.deepEqual(seen, ['inner:Account.deposit', 'outer:Account.deposit', 'inner:Account.twice']);
});

test('a wrong name, target or aspect is an error, and nothing is attached', (t) => {
  const { Account, tracer } = setUp();
  const { deposit } = Account.prototype;
  const aspects = [tracer('a')];
  for (const [attempt, message] of [
    [
      () => intercept(Account, { deposit: aspects, depsit: aspects }),
      /Account\.depsit.*deposit, audit/,
    ],
    [() => intercept(Account, { balance: aspects }), /Account\.balance is no method/],
    [() => createProxy(new Account(), { open: aspects }), /Account\.open is no method/],
    [() => intercept(undefined, aspects), /target must be a class or an object/],
    [() => createProxy(Account, aspects), /use intercept/],
    [() => intercept(Account), /aspects must be/],
    [() => intercept(Account, { deposit: [Log] }), /no aspect.*Log\(\)/],
    [() => defineInterceptor({}), /prefix step/],
    [() => defineInterceptor({ before() {} }), /unknown option 'before'/],
    [() => defineInterceptor({ prefix() {}, prefixPriority: '1' }), /finite number/],
  ]) {
    t.throws(attempt, fault(INVALID, message));
  }
  t.is(Account.prototype.deposit, deposit);
});

test('a proxy keeps its aspects as an argument, as an async result and under a spy', async (t) => {
  const { Account, seen, tracer } = setUp();
  class Joint extends Account {
    pay(other) {
      return other.deposit(1);
    }
    async connect() {
      return this;
    }
  }
  const make = () => createProxy(new Joint(), { deposit: [tracer('a')] });
  const proxy = make();
  proxy.pay(make());
  proxy.pay(lazy(Joint, make));
  (await proxy.connect()).deposit(1);
  const spy = sinon.spy(proxy, 'deposit');
  proxy.deposit(1);
  spy.restore();
  proxy.deposit = proxy.deposit.bind(proxy);
  t.deepEqual([proxy.deposit(1), spy.callCount, seen.length], [3, 1, 5]);
  t.throws(() => intercept(proxy, [tracer('b')]), fault(INVALID, /pass it to createProxy/));
  t.throws(
    () => intercept(Joint, new Map([['pay', [tracer('b')]]])),
    fault(INVALID, /aspects must be/),
  );
});

test("a wrapper has its method's reflect-metadata", (t) => {
  require('reflect-metadata');
  const { Account, tracer } = setUp();
  Reflect.defineMetadata('path', '/deposit', Account.prototype.deposit);
  intercept(Account, [tracer('a')]);
  t.is(Reflect.getMetadata('path', Account.prototype.deposit), '/deposit');
});
