const { Readable } = require('node:stream');
const { setImmediate: tick } = require('node:timers/promises');
const { serial: test } = require('ava');
const {
  CacheEvict,
  CacheUpdate,
  Cacheable,
  Memoize,
  NoMemoize,
  cacheEntry,
  cachePool,
  cached,
  cachedMethods,
} = require('classy/cache');
const { createProxy, defineInterceptor, intercept } = require('classy/intercept');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { fault } = require('../../helpers/production.js');

const boom = new Error('boom');
const counter = (options, run) => {
  const object = { runs: 0, run };
  object.run ??= () => ++object.runs;
  return createProxy(object, { run: [Cacheable(options)] });
};
const slowStore = {
  get: async (keys) => keys.map(() => undefined),
  set: async () => {},
  claim: async () => 'a',
  delete: async () => {},
};

test('with no configuration, any pool is bounded memory', (t) => {
  const cache = counter({ pools: 'products' });
  for (const id of [0, 0]) cache.run(id);
  t.is(cache.runs, 1);
  for (let id = 1; id <= 10_000; id++) cache.run(id);
  cache.run(0);
  t.is(cache.runs, 10_002);
});

test('an exception or a rejection is shared by concurrent callers, and never cached', async (t) => {
  useCache(t);
  let runs = 0;
  const fail = () => {
    runs++;
    throw boom;
  };
  const swallow = defineInterceptor({
    suffix: (call) => call.return('fallback'),
    suffixPriority: 999,
  });
  for (const run of [async () => tick().then(fail), () => tick().then(fail)]) {
    const cache = counter({}, run);
    for (let round = 0; round < 2; round++)
      await Promise.all([1, 2].map(() => t.throwsAsync(cache.run(), { is: boom })));
  }
  const swallowing = createProxy({ fail }, [Cacheable(), swallow]);
  t.deepEqual([swallowing.fail(), swallowing.fail(), runs], ['fallback', 'fallback', 6]);
});

test('a method that gives a promise without being async gives one on a hit too', async (t) => {
  useCache(t, { remote: { layers: [slowStore] } });
  const cache = counter({}, () => tick().then(() => ++cache.runs));
  await cache.run();
  t.deepEqual([await cache.run().then((value) => value), cache.runs], [1, 1]);
  t.throws(
    () => counter({ pools: 'remote', namespace: 'a' }, () => t.fail()).run(),
    fault('CLASSY_SYNCHRONOUS_METHOD', /pool remote.*async/),
  );
  t.is(
    await counter({ pools: 'remote', namespace: 'b', returnsPromise: true }, () =>
      Promise.resolve(1),
    ).run(),
    1,
  );
});

test('a method can call itself, or another one, with the same key', async (t) => {
  useCache(t);
  class Client {
    async get(id, tries = 0) {
      await tick();
      return tries < 2 ? this.get(id, tries + 1) : this.fetch(id);
    }
    async fetch(id) {
      return id;
    }
  }
  intercept(Client, { get: [Cacheable({ key: '{id}' })], fetch: [Cacheable({ key: '{id}' })] });
  t.deepEqual(await Promise.all([new Client().get('a'), new Client().get('a')]), ['a', 'a']);
});

test('an iterator, a stream or an early return is neither kept nor shared', async (t) => {
  const { errors } = useCache(t);
  for (const make of [() => [1].values(), () => Readable.from([1]), () => new Response('a')]) {
    const cache = counter({}, async () => make());
    t.is(new Set([...(await Promise.all([cache.run(), cache.run()])), await cache.run()]).size, 3);
  }
  t.deepEqual([...new Set(errors())], ['CLASSY_UNCACHEABLE_VALUE']);
  let count = 0;
  const early = createProxy({ async run() {} }, [
    Cacheable(),
    defineInterceptor({ prefix: (call) => call.return(++count) }),
  ]);
  t.deepEqual([...(await Promise.all([early.run(), early.run()])), await early.run()], [1, 2, 3]);
});

test('when skips the cache, refreshWhen refills an entry and evictWhen removes it', (t) => {
  useCache(t);
  const is =
    (wanted) =>
    ({ args }) =>
      args[0] === wanted;
  const cache = counter({
    key: 'one',
    when: (call) => !is('skip')(call),
    refreshWhen: is('refresh'),
    evictWhen: is('evict'),
  });
  const answers = ['', '', 'skip', '', 'refresh', '', 'evict', '', ''].map((how) => cache.run(how));
  t.deepEqual(answers, [1, 1, 2, 1, 3, 3, 4, 5, 5]);
  t.throws(
    () => counter({ when: async () => true }).run(),
    fault('CLASSY_INVALID_ARGUMENT', /promise/),
  );
});

for (const [title, aspects] of Object.entries({
  'several pools': () => [Cacheable({ pools: ['a', 'b'], key: '{sku}' })],
  'stacked aspects': () => ['a', 'b'].map((pools) => Cacheable({ pools, key: '{sku}' })),
})) {
  test(`${title} are all filled, and a later one refills an earlier`, async (t) => {
    useCache(t, { a: {}, b: {} });
    const shop = shopWith({
      get: aspects(),
      remove: [CacheEvict({ pools: ['a', 'b'], allEntries: true })],
    });
    const holders = () =>
      cacheEntry(shop, 'get', 'x')
        .layers()
        .map(({ pool }) => pool);
    await shop.get('x');
    cachePool('a').clear();
    t.deepEqual(holders(), ['b']);
    await shop.get('x');
    t.deepEqual([holders(), shop.runs], [['a', 'b'], 1]);
    await shop.remove({});
    t.deepEqual(holders(), []);
  });
}

test('an update and an eviction see the result, and do nothing after an exception', async (t) => {
  useCache(t);
  const pool = cachePool();
  const save = (product) => (product.fails ? Promise.reject(boom) : { id: 7, shelf: 's' });
  const shop = createProxy({ save }, [
    CacheUpdate({ key: 'id:{result.id}', tags: ({ result }) => [['shelf', result.shelf]] }),
    CacheEvict({
      key: [({ args, result }) => `${args[0].old}${result.id}`, 'list'],
      evictWhen: ({ args }) => args[0].old,
    }),
  ]);
  const present = () => ['id:7', 'old7', 'list'].filter((key) => pool.has(key));
  for (const key of ['old7', 'list']) pool.set(key, 1);
  await t.throwsAsync(shop.save({ fails: true, old: 'old' }));
  t.deepEqual(present(), ['old7', 'list']);
  shop.save({});
  t.deepEqual(present(), ['id:7', 'old7', 'list']);
  shop.save({ old: 'old' });
  t.deepEqual(present(), ['id:7']);
  pool.invalidateTags('shelf:s');
  t.deepEqual(present(), []);
});

test('an update with no result only evicts, and one without the tags of its reader is a miss', async (t) => {
  useCache(t);
  const shop = shopWith({
    get: [Cacheable({ key: ({ args }) => ['item', args[0]], tags: 'items' })],
    save: [CacheUpdate({ key: 'item:{product.sku}' })],
  });
  await shop.save({ sku: 'a', price: 1 });
  t.deepEqual([await shop.get('a'), shop.runs], [1, 1]);
  await shop.save({ sku: 'a' });
  t.false(cachePool().has('item:a'));
});

test('recache calls a method with the arguments that it declares, on a proxy too', async (t) => {
  useCache(t);
  const prices = {};
  const shop = createProxy(
    {
      get: async (sku) => prices[sku],
      set: async (sku, price) => void (prices[sku] = price),
      wrong() {},
    },
    {
      get: [Cacheable({ tags: 'all' })],
      set: [CacheEvict({ tags: 'all', recache: 'get' })],
      wrong: [CacheEvict({ tags: 'all', recache: 'gte' })],
    },
  );
  await shop.get('a');
  await shop.set('a', 2);
  t.is(cacheEntry(shop, 'get', 'a').get(), 2);
  t.throws(() => shop.wrong(), fault('CLASSY_INVALID_ARGUMENT', /recache names gte/));
});

test('Memoize is per instance, and a method overrules its class', (t) => {
  const { pass } = useCache(t);
  class Dice {
    #rolls = 0;
    kept() {
      return ++this.#rolls;
    }
    brief() {
      return ++this.#rolls;
    }
    fresh() {
      return ++this.#rolls;
    }
    *all() {
      yield ++this.#rolls;
    }
  }
  intercept(Dice, [Memoize()]);
  intercept(Dice, { brief: [Memoize({ ttl: 1, max: 1 })], fresh: [NoMemoize()] });
  const dice = new Dice();
  const roll = () => [dice.kept(), dice.brief(), dice.fresh(() => {})];
  t.deepEqual(
    [roll(), roll(), (pass(1), roll())],
    [
      [1, 2, 3],
      [1, 2, 4],
      [1, 5, 6],
    ],
  );
  t.deepEqual([dice.brief('other'), dice.brief(), ...dice.all(), ...dice.all()], [7, 8, 9, 10]);
  t.is(new Dice().kept('other'), 1);
  cacheEntry(dice, 'kept').delete();
  t.is(dice.kept(), 11);
  t.deepEqual(
    cachedMethods(Dice).map(({ name, aspect }) => `${aspect} ${name}`),
    ['Memoize kept', 'Memoize brief'],
  );
});

test('cached() serves those who are handed it, and keeps objects apart', async (t) => {
  useCache(t);
  class Api {
    #calls = 0;
    constructor(host) {
      this.host = host;
    }
    async get(path) {
      return `${this.host}${path}${++this.#calls}`;
    }
    post() {
      return ++this.#calls;
    }
  }
  const [a, b] = [new Api('a'), new Api('b')];
  const api = cached(a, { except: ['post'] });
  t.true(api instanceof Api);
  const answers = [];
  for (const each of [api, api, cached(a), cached(b), a]) answers.push(await each.get('/'));
  t.deepEqual([...answers, api.post(), api.post()], ['a/1', 'a/1', 'a/1', 'b/1', 'a/2', 3, 4]);
  t.is(
    await cached(a, { namespace: 'api' }).get('/'),
    await cached(b, { namespace: 'api' }).get('/'),
  );
  t.deepEqual(cachedMethods(api), [
    { name: 'get', isStatic: false, aspect: 'Cacheable', pools: ['default'] },
  ]);
});

test('a wrong option is an error when the aspect is made or attached', (t) => {
  for (const [attempt, message] of [
    [() => Cacheable({ pool: 'a' }), /unknown option 'pool'.*pools/],
    [() => Cacheable({ ttl: 0 }), /ttl must be a number of seconds above 0/],
    [() => Cacheable({ pools: [] }), /pools must be/],
    [() => Cacheable({ key: 'a', ignoreParams: [0] }), /only one/],
    [() => CacheUpdate({}), /key must be/],
    [() => CacheEvict(), /key, tags or allEntries/],
    [() => Memoize(class {}), /parentheses/],
    [() => cached({ get() {} }, { except: ['gte'] }), /gte is no method/],
    [() => counter({}, function* () {}), /generator/],
    [() => shopWith([Cacheable({ key: '{0}' })]), /all methods would share/],
    [() => shopWith({ get: [Cacheable({ key: '{id}' })] }), /names id.*those are: sku/],
    [() => shopWith({ get: [Cacheable({ key: '{result}' })] }), /names result/],
    [() => shopWith({ get: [Cacheable({ key: '{0}{1}' })] }), /side by side/],
    [() => shopWith({ get: [Cacheable({ tags: 'a{0' })] }), /brace/],
    [() => shopWith({ get: [Cacheable({ ignoreParams: ['id'] })] }), /ignoreParams names id/],
    [
      () => cacheEntry(shopWith({ get: [Cacheable()] }), 'peek'),
      /Shop\.peek is no cached method.*get/,
    ],
  ]) {
    t.throws(attempt, fault('CLASSY_INVALID_ARGUMENT', message));
  }
});

test("a method's own cache aspects overrule those on its whole class or object", async (t) => {
  useCache(t);
  const own = { get: [Cacheable({ key: '{sku}' })], save: [CacheEvict({ key: '{product.sku}' })] };
  const memoised = shopWith(own);
  intercept(memoised.constructor, [Memoize()]);
  for (const shop of [cached(shopWith(own)), memoised]) {
    for (const price of [1, 2, 1]) {
      await shop.save({ sku: 'a', price });
      t.is(await shop.get('a'), price);
    }
  }
});

test('an update can return what its cached reader gives', async (t) => {
  useCache(t);
  for (const key of ['{id}', ({ args }) => args[0]]) {
    class Users {
      async get(id) {
        return this[id];
      }
      async rename(id, name) {
        await this.get(id);
        this[id] = name;
        return this.get(id);
      }
    }
    intercept(Users, { get: [Cacheable({ key: '{id}' })], rename: [CacheUpdate({ key })] });
    const users = new Users();
    await users.get('a');
    t.deepEqual([await users.rename('a', 'new'), cachePool().get('a')], ['new', 'new']);
    cachePool().clear();
  }
});

test('what can be evicted is, whatever else fails', (t) => {
  const broken = {
    ...slowStore,
    isSynchronous: true,
    get: () => [],
    claim: () => 'a',
    delete: () => JSON.parse(''),
  };
  useCache(t, { broken: { layers: [broken] } });
  const evictA = CacheEvict({ key: 'a', tags: '{result.shelf}' });
  for (const [result, aspects, code] of [
    [undefined, [evictA]],
    [null, [CacheUpdate({ key: 'a', tags: '{result.shelf}' })]],
    [{}, [evictA], 'CLASSY_UNKEYABLE_ARGUMENT'],
    [
      { shelf: 1 },
      [CacheUpdate({ pools: 'broken', key: 'b', onFailure: 'throw' }), evictA],
      'CLASSY_EVICTION_FAILED',
    ],
  ]) {
    cachePool().set('a', 1);
    const { run } = createProxy({ run: () => result }, aspects);
    if (code) t.throws(run, fault(code));
    else t.is(run(), result);
    t.false(cachePool().has('a'));
  }
});

test('runs that need each other, or one that never ends, hold nobody up for good', async (t) => {
  const { pass } = useCache(t);
  class Graph {
    async reach(node, seen = []) {
      await tick();
      return seen.includes(node) ? seen.length : this.reach(1 - node, [...seen, node]);
    }
  }
  intercept(Graph, [Cacheable({ ignoreParams: ['seen'] })]);
  t.deepEqual(await Promise.all([0, 1].map((node) => new Graph().reach(node))), [2, 2]);

  const shop = shopWith({ get: [Cacheable()] });
  const [reached] = [shop.holdNext(), shop.get('a')];
  const release = await reached;
  pass(61);
  t.is(await shop.get('a'), 0);
  release();
});

test('an argument that is changed during the lookup does not put a result under the old key', async (t) => {
  const set = () => t.fail();
  useCache(t, {
    default: {
      layers: [
        {
          ...slowStore,
          set,
          get: async (keys) => keys.map((key) => (/entry|revision/.test(key) ? undefined : 'a')),
        },
      ],
    },
  });
  const query = { page: 1 };
  const call = counter({ namespace: 'pages' }, async ({ page }) => page).run(query);
  query.page = 2;
  t.is(await call, 2);
});

test('each hit is a promise if its miss was one', async (t) => {
  useCache(t);
  const cache = counter({}, (id) => (id === 'far' ? Promise.resolve(id) : id));
  await cache.run('far');
  t.deepEqual(
    [cache.run('near'), cache.run('far') instanceof Promise, cache.run('near')],
    ['near', true, 'near'],
  );
});
