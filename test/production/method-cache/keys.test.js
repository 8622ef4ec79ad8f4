const { isDeepStrictEqual } = require('node:util');
const { serial: test } = require('ava');
const fc = require('fast-check');
const { Cacheable, cacheEntry, cachePool, configureCache, registerClass } = require('classy/cache');
const { createProxy, intercept } = require('classy/intercept');
const { useCache } = require('../../helpers/cache.js');
const { fault } = require('../../helpers/production.js');

const UNKEYABLE = 'CLASSY_UNKEYABLE_ARGUMENT';
const SEEDED = { seed: 6, numRuns: 2000 };

function keyer(options, run = () => {}) {
  const proxy = createProxy({ run }, [Cacheable(options)]);
  return (...args) => cacheEntry(proxy, 'run', ...args).key;
}

class Point {
  x = 1;
}
const Namesake = class Point {
  x = 1;
};
class Secret {
  #code;
  visible = true;
  constructor(code) {
    this.#code = code;
  }
  reveal() {
    return this.#code;
  }
}

test('arguments that differ have different keys, and those that are alike have one', (t) => {
  const cyclic = () => ((value) => Object.assign(value, { value }))({});
  const lists = () => [
    [],
    [undefined],
    [null],
    ['undefined'],
    ['a|b'],
    ['a', 'b'],
    ['a","b'],
    [['a', 'b']],
    [1],
    ['1'],
    [1n],
    [[1]],
    [0],
    [-0],
    [NaN],
    [true],
    ['true'],
    [{}],
    [[]],
    [[undefined]],
    [Array(1)],
    [{ a: undefined }],
    [{ a: 1 }],
    [Object.create({ a: 1 })],
    [Object.assign([], { a: 1 })],
    [new Date(0)],
    [new Date(1)],
    [new Date(0).toISOString()],
    [new Map([['a', 1]])],
    [new Map([['a', 2]])],
    [new Set([['a', 1]])],
    [[['a', 1]]],
    [Buffer.from('a')],
    [Buffer.from('b')],
    [new Uint8Array([97])],
    [new Uint8Array([97]).buffer],
    [/a/],
    [/a/i],
    [Object(1)],
    [new URL('file:///a')],
    [new URL('file:///b')],
    [new URLSearchParams('a=1')],
    [new URLSearchParams('a=2')],
    [Symbol.for('a')],
    [new Point()],
    [new Namesake()],
    [{ x: 1 }],
    [new Error('a')],
    [new Error('b')],
    [new TypeError('a')],
    [cyclic()],
    ['x'.repeat(300)],
    ['x'.repeat(301)],
  ];
  for (const keyGenerator of ['readable', 'hashed']) {
    const keyOf = keyer({ keyGenerator });
    const keys = lists().map((args) => keyOf(...args));
    t.is(new Set(keys).size, keys.length);
    t.deepEqual(
      lists().map((args) => keyOf(...args)),
      keys,
    );
    t.is(keyOf({ a: 1, b: 2 }), keyOf({ b: 2, a: 1 }));
  }
});

test('generated arguments share a key only if they are equal', (t) => {
  const keyOf = keyer();
  const text = fc.string({ unit: fc.constantFrom(...'a",:1'), maxLength: 2 });
  const values = [text, fc.constantFrom(1, 1n, null, undefined)];
  const args = fc.array(
    fc.anything({ key: text, values, maxDepth: 2, maxKeys: 2, withMap: true, withSet: true }),
    { maxLength: 2 },
  );
  const byKey = new Map();
  const plain = (list) => structuredClone(list);
  for (const list of fc.sample(args, { ...SEEDED, numRuns: 20_000 })) {
    const key = keyOf(...list);
    if (byKey.has(key) && !isDeepStrictEqual(byKey.get(key), plain(list))) t.fail(key);
    byKey.set(key, plain(list));
  }
  t.true(byKey.size > 1000 && byKey.size < 20_000);
});

test('what cannot be keyed is an error that asks for key, unless it is ignored or registered', (t) => {
  const keyOf = keyer();
  for (const value of [
    () => {},
    { deep: [() => {}] },
    Symbol('a'),
    { [Symbol('a')]: 1 },
    new Secret(1),
    new WeakMap(),
    Promise.resolve(),
    new (class Empty {})(),
  ]) {
    t.throws(() => keyOf(1, value), fault(UNKEYABLE, /Argument 2 of Object\.run.*option key/));
  }
  const ignoring = keyer({ ignoreParams: ['log', 2, 'rest'] }, (id, log, third, ...rest) => [
    id,
    log,
    third,
    rest,
  ]);
  t.is(
    ignoring(1, () => {}, 3, 4, 5),
    ignoring(1),
  );
  t.not(ignoring(1), ignoring(2));

  class Known extends Secret {}
  registerClass(Known, { encode: (known) => known.reveal(), decode: (code) => new Known(code) });
  t.not(keyOf(new Known(1)), keyOf(new Known(2)));
});

test('namesakes, subclasses, statics and overrides each have their own entries', (t) => {
  useCache(t);
  const make = (answer) =>
    class Repo {
      static get() {
        return `static ${answer}`;
      }
      get() {
        return `${answer} ${this.constructor.name}`;
      }
    };
  const [A, B] = [make('a'), make('b')];
  class Plain extends A {}
  class Loud extends A {
    get() {
      return `${super.get()}!`;
    }
    inherited() {
      return super.get();
    }
  }
  for (const Class of [A, B, Loud]) intercept(Class, { get: [Cacheable()] });
  const objects = ['x', 'y'].map((answer) => createProxy({ get: () => answer }, [Cacheable()]));
  const all = () => [
    ...[new A(), new B(), A, B, new Plain(), new Loud(), ...objects].map((each) => each.get()),
    new Loud().inherited(),
  ];
  const expected = [
    'a Repo',
    'b Repo',
    'static a',
    'static b',
    'a Plain',
    'a Loud!',
    'x',
    'y',
    'a Loud',
  ];
  t.deepEqual([all(), all()], [expected, expected]);
});

test('templates go by name, position, destructured field and this', (t) => {
  class Search {
    tenant = 't';
    async find(/* a, */ text = `),${'}'}`, { page: number = 1, sort }, ...flags) {
      return [text, number, sort, flags, super.toString];
    }
  }
  intercept(Search, {
    find: [Cacheable({ key: '{this.tenant}:{text}:{number}:{1.sort}:{flags.length}' })],
  });
  t.is(
    cacheEntry(new Search(), 'find', 'a-b c', { page: 2n, sort: true }, 1).key,
    't:a-b c:2:true:1',
  );
  t.throws(
    () => cacheEntry(new Search(), 'find', 'a', { page: 1 }),
    fault(UNKEYABLE, /\{1\.sort\}.*has no sort/),
  );
  t.throws(
    () => keyer({ key: () => undefined })(),
    fault('CLASSY_INVALID_ARGUMENT', /non-empty string/),
  );
});

test('text in an argument cannot forge another key or tag', (t) => {
  t.is(keyer({ key: 'user:{0}' })('1:admin'), 'user:1%3Aadmin');
  t.is(keyer({ key: '{0}:{1}' })('{1}', '$&'), '{1}:$&');
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(...':-x%3A~/'), maxLength: 3 }),
    fc.constantFrom(null, 'null', '%~null'),
  );
  for (const key of ['{0}:{1}', '{0}-{1}', '{0}x{1}', '{0}3{1}', '{0}/x/{1}', ({ args }) => args]) {
    const [keyOf, seen] = [keyer({ key }), new Map()];
    for (const pair of fc.sample(fc.tuple(text, text), SEEDED)) {
      t.deepEqual(seen.get(keyOf(...pair)) ?? pair, pair);
      seen.set(keyOf(...pair), pair);
    }
  }
});

test('keys are readable by default, and can be hashed or made by a custom generator', (t) => {
  useCache(t);
  const keyOf = keyer({ namespace: 'shop' });
  t.is(keyOf('secret', { a: [1n] }), '%:shop.run("secret",{"a":[1n]})');
  t.true(keyOf('secret').includes('secret') && keyOf('x'.repeat(999)).length < 60);
  configureCache({ keyGenerator: 'hashed' });
  t.regex(keyOf('secret'), /^%:shop\.run#[\w-]{43}$/);
  const keyGenerator = ({ namespace, method, args }) => [namespace, method, ...args].join('/');
  t.is(keyer({ namespace: 'shop', keyGenerator, ignoreParams: [0] })(1, 2), 'shop/run/2');
});

test('a template uses constant defaults and the text of an id, and finds a numbered parameter', (t) => {
  const list = (page = 1, { size = -1 } = {}, user = process.pid, product2) => [
    page,
    size,
    user,
    product2,
  ];
  for (const key of ['{page}:{size}', '{0}:{1.size}']) {
    t.deepEqual([keyer({ key }, list)(), keyer({ key }, list)(2, { size: 3 })], ['1:-1', '2:3']);
  }
  t.throws(() => keyer({ key: '{user}' }, list)(), fault(UNKEYABLE, /default is no constant/));
  t.is(keyer({ key: '{product.id}' }, list)(0, {}, 0, { id: { toJSON: () => 'a:b' } }), 'a%3Ab');
});

test("an argument cannot give its entry another's tag", (t) => {
  useCache(t);
  const proxy = createProxy({ run() {} }, [Cacheable({ tags: 'user:{0}' })]);
  proxy.run('1:admin');
  cachePool().invalidateTags(['user:1', 'user:1:admin']);
  t.true(cacheEntry(proxy, 'run', '1:admin').has());
  cachePool().invalidateTags('user:1%3Aadmin');
  t.false(cacheEntry(proxy, 'run', '1:admin').has());
});
