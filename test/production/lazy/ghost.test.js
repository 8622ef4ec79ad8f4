const test = require('ava');
const sinon = require('sinon');
const ts = require('typescript');
const { ghost, initialize, isInitialized } = require('classy/lazy');
const { fault } = require('../../helpers/production.js');

class Customer {
  static #made = 0;
  name = 'from a field';
  constructor() {
    Customer.#made++;
    throw new Error(`a ghost runs no constructor: ${Customer.#made}`);
  }
  get path() {
    return `/customers/${this.id}.#top`;
  }
  link() {
    return `<${this.path}>`;
  }
  greet() {
    return `Hello ${this.name}`;
  }
}

function setUp(load = (self) => (self.name = `number ${self.id}`)) {
  const spy = sinon.spy(load);
  return { load: spy, customer: ghost(Customer, spy, { known: { id: 7 } }) };
}

test('known properties, and methods that need no more, do not load it', async (t) => {
  const { customer, load } = setUp();
  t.true(customer instanceof Customer && (await customer) === customer);
  t.deepEqual(
    [customer.id, customer.link(), `${customer}`],
    [7, '</customers/7.#top>', '[object Object]'],
  );
  t.deepEqual([isInitialized(customer), load.callCount], [false, 0]);

  t.is(customer.greet(), 'Hello number 7');
  t.true(initialize(customer) === customer && load.args[0][0] === customer);
  t.deepEqual([isInitialized(customer), load.callCount], [true, 1]);
});

test('every other access to its state loads it first', (t) => {
  for (const [use, expected] of [
    [(customer) => JSON.stringify(customer), '{"id":7,"name":"number 7"}'],
    [(customer) => 'name' in customer, true],
    [(customer) => Object.hasOwn(customer, 'name'), true],
    [(customer) => ((customer.name = 'new'), customer.greet()), 'Hello new'],
    [(customer) => delete customer.name && { ...customer }, { id: 7 }],
    [(customer) => Object.freeze(customer).name, 'number 7'],
  ]) {
    const { customer, load } = setUp();
    t.deepEqual([use(customer), load.callCount], [expected, 1]);
  }
});

test('a load that throws leaves no half of the state, and is tried again', (t) => {
  const { customer, load } = setUp((self) => {
    self[`try${load.callCount}`] = true;
    if (load.callCount === 1) throw new Error('not yet');
  });
  t.throws(() => customer.name, { message: 'not yet' });
  t.false(isInitialized(customer));
  t.deepEqual({ ...customer }, { id: 7, try2: true });
});

test('where only a constructor can make the state, the error points to lazy', (t) => {
  const source = `class Vault { #code = 1; open() { return this.#code; } }; Vault`;
  const lowered = ts.transpileModule(source, { compilerOptions: { target: 'es2020' } }).outputText;
  const Vault = (0, eval)(source);
  for (const Class of [
    Vault,
    (0, eval)(lowered),
    class Sub extends Vault {},
    class Link {
      #host;
      toString() {
        return `https://${this.#host}/`;
      }
    },
    class Index extends Map {},
  ]) {
    t.throws(() => ghost(Class, () => {}), fault('CLASSY_GHOST_IMPOSSIBLE', /Use lazy\(\w+, /));
  }
});

test('an unknown option and an async load are errors', (t) => {
  t.throws(
    () => ghost(Customer, () => {}, { id: 7 }),
    fault('CLASSY_INVALID_ARGUMENT', /unknown option 'id'/),
  );
  t.throws(
    () => setUp(async () => {}).customer.name,
    fault('CLASSY_INVALID_INITIALIZER', /promise/),
  );
});

test('a load that only returns its data is an error, and a known value can stand for a getter', (t) => {
  t.throws(
    () => setUp(() => ({ name: 'a' })).customer.name,
    fault('CLASSY_INVALID_INITIALIZER', /Object\.assign/),
  );
  t.is(ghost(Customer, () => t.fail(), { known: { path: '/a' } }).link(), '</a>');
});

test('a known property can have a symbol for a key', (t) => {
  const id = Symbol('id');
  t.is(ghost(Customer, () => t.fail(), { known: { [id]: 7 } })[id], 7);
});
