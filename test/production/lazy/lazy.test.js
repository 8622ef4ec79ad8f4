const { EventEmitter } = require('node:events');
const { inspect } = require('node:util');
const test = require('ava');
const sinon = require('sinon');
const { initialize, isInitialized, lazy } = require('classy/lazy');
const { fault } = require('../../helpers/production.js');

class Money {
  #cents;
  currency = 'EUR';
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
  set cents(value) {
    this.#cents = value;
  }
  equals(other) {
    return #cents in other && this.#cents === other.#cents;
  }
  add(cents) {
    this.#cents += cents;
    return this;
  }
}

test('a lazy object is an instance at once, and is built once, on first use', async (t) => {
  const build = sinon.spy(() => new Money(5));
  const money = lazy(Money, build);
  t.true(money instanceof Money);
  t.is(money.constructor, Money);
  t.true((await money) === money);
  t.regex(inspect(money), /Money <not initialised>/);
  t.deepEqual([isInitialized(money), build.callCount], [false, 0]);

  money.cents = 6;
  t.is(money.add(1).add(1).cents, 8);
  t.deepEqual([isInitialized(money), build.callCount], [true, 1]);
  t.is(initialize(money), build.returnValues[0]);
  t.is(inspect(money), inspect(build.returnValues[0]));
});

test('every kind of use builds it', (t) => {
  for (const [use, expected] of [
    [(money) => JSON.stringify(money), '{"currency":"EUR"}'],
    [(money) => ({ ...money }), { currency: 'EUR' }],
    [(money) => 'currency' in money, true],
    [(money) => delete money.currency && Object.keys(money), []],
    [(money) => Object.isFrozen(Object.freeze(money)) && money.cents, 1],
  ]) {
    t.deepEqual(use(lazy(Money, () => new Money(1))), expected);
  }
});

test('a method compares the #private state of two lazy objects', (t) => {
  const [a, b, c] = [1, 1, 2].map((cents) => lazy(Money, () => new Money(cents)));
  t.deepEqual(
    [a.equals(b), a.equals(c), a.equals(a), a.equals(new Money(1))],
    [true, false, true, true],
  );
  t.true(new Money(1).equals(initialize(b)));
});

test('an unrelated lazy argument stays lazy, and built-ins work', (t) => {
  const money = lazy(Money, () => new Money(1));
  const map = lazy(Map, () => new Map());
  t.is(map.set('a', money).size, 1);
  t.false(isInitialized(money));
  const emitter = lazy(EventEmitter, () => new EventEmitter());
  const listener = sinon.spy();
  emitter.on('a', listener).emit('a', 1);
  t.deepEqual(listener.args, [[1]]);
});

test('an initialiser that throws is tried again', (t) => {
  const build = sinon.stub().returns(new Money(1));
  build.onFirstCall().throws(new Error('not yet'));
  const money = lazy(Money, build);
  t.throws(() => money.cents, { message: 'not yet' });
  t.false(isInitialized(money));
  t.deepEqual([money.cents, money.cents, build.callCount], [1, 1, 2]);
});

test('wrong arguments and wrong initialisers are errors', (t) => {
  t.throws(() => lazy(undefined, () => {}), fault('CLASSY_INVALID_ARGUMENT', /must be a class/));
  t.throws(() => lazy(Money, new Money(1)), fault('CLASSY_INVALID_ARGUMENT', /must be a function/));
  const cyclic = lazy(Money, () => new Money(cyclic.cents));
  for (const [money, message] of [
    [lazy(Money, () => {}), /returned undefined.*new Money/],
    [lazy(Money, async () => new Money(1)), /promise/],
    [cyclic, /cycle/],
  ]) {
    t.throws(() => money.cents, fault('CLASSY_INVALID_INITIALIZER', message));
  }
  t.deepEqual([isInitialized({}), isInitialized(null), initialize(1)], [true, true, 1]);
});

test('a lazy array is an array', (t) => {
  const list = lazy(Array, () => [1, 2]);
  t.true(Array.isArray(list) && !isInitialized(list));
  t.deepEqual(
    [list.push(3), JSON.stringify(list), [0].concat(list), Object.keys(list).length],
    [3, '[1,2,3]', [0, 1, 2, 3], 3],
  );
});
