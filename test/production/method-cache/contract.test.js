// What a pool does, whichever store is under it.
const ava = require('ava');
const {
  CacheEvict,
  CacheUpdate,
  Cacheable,
  cachePool,
  fileStore,
  memoryStore,
  registerClass,
} = require('classy/cache');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { CLIENTS } = require('../../helpers/clients.js');
const { temporaryFolder } = require('../../helpers/project.js');
const { serverFor, testOn } = require('../../helpers/servers.js');

class Money {
  constructor(cents) {
    this.cents = cents;
  }
}
registerClass(Money);

/** The example of a store in the manual. */
function mapStore(map = new Map()) {
  return {
    isSynchronous: true,
    get: (keys) => keys.map((key) => map.get(key)),
    set: (key, text) => void map.set(key, text),
    claim: (key, text) => map.get(key) ?? map.set(key, text).get(key),
    delete: (keys) => keys.forEach((key) => map.delete(key)),
  };
}

const STORES = [
  ['memory', ava.serial, () => memoryStore()],
  ['serialising memory', ava.serial, () => memoryStore({ serialize: true })],
  ['file', ava.serial, (t) => fileStore(temporaryFolder(t))],
  ['a custom store', ava.serial, () => mapStore()],
  ...Object.entries(CLIENTS).map(([name, { kind }]) => [
    name,
    testOn(kind),
    async (t) => (await serverFor(t, name)).open(),
  ]),
];

const shop = () =>
  shopWith({
    get: [Cacheable({ key: 'sku:{sku}', tags: ['product', 'of:{sku}'], ttl: 300 })],
    save: [CacheUpdate({ key: 'sku:{product.sku}' })],
    remove: [CacheEvict({ key: 'sku:{product.sku}', tags: ['listing'] })],
  });

const CONTRACT = {
  async 'a hit has the types of a miss'(t, pool) {
    const cyclic = new Money(1);
    cyclic.self = [cyclic];
    const values = [
      undefined,
      null,
      0,
      -0,
      NaN,
      false,
      '',
      'a\r\nEND\r\n\0é😀\ud800',
      2n ** 70n,
      new Date(5),
      new Map([[{ a: 1 }, new Set([1])]]),
      Buffer.from([0, 255]),
      new Uint8Array(2),
      /a/g,
      { in: [new Money(2)] },
      cyclic,
    ];
    for (const value of values) {
      t.true(await pool.set('key', value));
      t.true(await pool.has('key'));
      t.deepEqual(await pool.get('key'), value);
    }
    const hit = await pool.get('key');
    t.is(hit.self[0], hit);
    t.false(await pool.has('other'));
  },

  async 'any text is a key or a tag'(t, pool) {
    const keys = [
      'a b',
      'a\r\nflush_all',
      '../../a',
      'A',
      'a',
      'é',
      'pool',
      '__proto__',
      'k'.repeat(999),
      'k'.repeat(1000),
    ];
    for (const [index, key] of keys.entries()) await pool.set(key, index, { tags: [key] });
    await pool.invalidateTags(keys.slice(0, 2));
    await pool.delete(keys.at(-1));
    const found = await Promise.all(keys.map((key) => pool.get(key)));
    t.deepEqual(found, [undefined, undefined, 2, 3, 4, 5, 6, 7, 8, undefined]);
  },

  async 'entries expire, also after more than 30 days'(t, pool, { pass }) {
    const ttls = [30.5, 60, 40 * 86400, 1e10, Infinity];
    for (const ttl of ttls) await pool.set(`for ${ttl}`, 1, { ttl });
    const left = async () =>
      (await Promise.all(ttls.map((ttl) => pool.has(`for ${ttl}`)))).filter(Boolean).length;
    const counts = [];
    for (const seconds of [30.25, 0.25, 29.5, 40 * 86400])
      counts.push((pass(seconds), await left()));
    t.deepEqual(counts, [5, 4, 3, 2]);
  },

  async 'clearing a pool leaves another on the same store'(t, pool) {
    const other = cachePool('default}:entry:');
    for (const each of [pool, other]) await each.set('key', 1, { tags: ['tag'] });
    await pool.invalidateTags('tag');
    await pool.set('more', 1);
    await pool.clear();
    t.deepEqual([await pool.has('more'), await other.get('key')], [false, 1]);
    await pool.set('more', 2);
    t.is(await pool.get('more'), 2);
  },

  async 'reads, updates and evictions work together'(t, pool, { pass }) {
    const products = shop();
    const read = async () => [await products.get('a'), products.runs];
    await products.save({ sku: 'a', price: 1 });
    t.deepEqual(await read(), [1, 0]);
    await pool.invalidateTags('of:a');
    t.deepEqual(
      [await read(), await read()],
      [
        [1, 1],
        [1, 1],
      ],
    );
    await products.save({ sku: 'a', price: 2 });
    t.deepEqual(await read(), [2, 1]);
    pass(300);
    t.deepEqual(await read(), [2, 2]);
    await products.remove({ sku: 'a' });
    t.deepEqual(await read(), [0, 3]);
  },

  async 'concurrent callers share one run for each key'(t) {
    const products = shop();
    const burst = () =>
      Promise.all(Array.from({ length: 100 }, (_, index) => products.get(index % 10)));
    await burst();
    await burst();
    t.is(products.runs, 10);
  },

  async 'an eviction during a slow fill or update wins'(t, pool) {
    const products = shop();
    const evictions = [
      () => pool.delete('sku:a'),
      () => pool.invalidateTags('product'),
      () => pool.clear(),
    ];
    for (const slow of [() => products.get('a'), () => products.save({ sku: 'a', price: 1 })]) {
      for (const evict of evictions) {
        const [reached, call] = [products.holdNext(), slow()];
        const release = await reached;
        await evict();
        release();
        await call;
        t.false(await pool.has('sku:a'));
      }
    }
  },

  async 'a caller after an eviction does not wait for the older run'(t, pool) {
    const products = shop();
    const [reached, older] = [products.holdNext(), products.get('a')];
    const release = await reached;
    products.prices.a = 7;
    await pool.invalidateTags('product');
    t.is(await products.get('a'), 7);
    release();
    t.deepEqual([await older, await products.get('a')], [0, 7]);
  },

  async 'an expired value stands in for a failure, and an evicted one never does'(
    t,
    pool,
    { pass, events },
  ) {
    const options = { ttl: 10, stale: { ttl: 60 }, tags: ['tag'] };
    const get = (load) => pool.getOrSet('a', load, options).catch(({ message }) => message);
    const failing = (meanwhile) => async () => {
      await meanwhile?.();
      throw new Error('down');
    };
    await get(() => 'old');
    pass(69);
    t.deepEqual([await pool.get('a'), await get(failing())], [undefined, 'old']);
    t.like(
      events.findLast(({ type }) => type === 'hit'),
      { stale: true, key: 'a' },
    );
    t.is(events.pop().error.message, 'down');
    pass(1);
    t.is(await get(failing()), 'down');
    for (const evict of [
      () => pool.delete('a'),
      () => pool.invalidateTags('tag'),
      () => pool.clear(),
    ]) {
      await get(() => 'old');
      pass(11);
      t.is(await get(failing(evict)), 'down');
    }
  },

  async 'changes that nobody waits for take effect in order'(t, pool) {
    await Promise.all([pool.set('a', 1), pool.set('a', 2), pool.set('b', 1), pool.delete('b')]);
    t.deepEqual([await pool.get('a'), await pool.has('b')], [2, false]);
  },
};

for (const [name, test, makeStore] of STORES) {
  for (const [title, check] of Object.entries(CONTRACT)) {
    test(`${name}: ${title}`, async (t) => {
      const store = await makeStore(t);
      const front = { name: 'front', store: memoryStore() };
      for (const layers of [[store], [front, store]]) {
        const cache = useCache(t, { default: { layers }, 'default}:entry:': { layers } });
        await cachePool().clear();
        await check(t, cachePool(), cache);
        t.deepEqual(cache.errors(), []);
      }
    });
  }
}
