const diagnostics = require('node:diagnostics_channel');
const { serial: test } = require('ava');
const {
  CacheEvict,
  CacheUpdate,
  Cacheable,
  cacheEntry,
  cachePool,
  collectStats,
  configureCache,
  fileStore,
  memoryStore,
  redisStore,
} = require('classy/cache');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { fault } = require('../../helpers/production.js');
const { temporaryFolder } = require('../../helpers/project.js');

const ttls = (entry) => Object.fromEntries(entry.layers().map(({ layer, ttl }) => [layer, ttl]));
const keyed = () => ({
  get: [Cacheable({ key: '{sku}' })],
  save: [CacheUpdate({ key: '{product.sku}' })],
  remove: [CacheEvict({ key: '{product.sku}' })],
});

test('a hit in a lower layer fills the upper ones with the time remaining', (t) => {
  const [near, far] = ['near', 'far'].map((name) => ({
    name,
    store: fileStore(temporaryFolder(t)),
  }));
  const { pass } = useCache(t, {
    default: { ttl: 100, layers: [{ store: memoryStore(), ttl: 30 }, near, far] },
  });
  const shop = shopWith({ peek: [Cacheable({ tags: 'all', namespace: 'shop' })] });
  const entry = cacheEntry(shop, 'peek', 'a');
  shop.peek('a');
  t.deepEqual(ttls(entry), { memory: 30, near: 100, far: 100 });
  pass(80);
  entry.layer('near').delete();
  t.deepEqual(ttls(entry), { far: 20 });
  shop.peek('a');
  t.deepEqual([ttls(entry), shop.runs], [{ memory: 20, near: 20, far: 20 }, 1]);

  // A reader by hand names no tags, and the copy that it makes still has them.
  cachePool().layer('memory').clear();
  t.is(cachePool().get(entry.key), 0);
  t.true(entry.layer('memory').has());
  cachePool().invalidateTags('all');
  t.deepEqual(ttls(entry), {});
});

test("a method's entry can be written by hand, in one layer too", (t) => {
  useCache(t, { default: { ttl: 5, layers: [memoryStore(), fileStore(temporaryFolder(t))] } });
  const shop = shopWith({ peek: [Cacheable({ ttl: 50, namespace: 'shop' })] });
  const entry = cacheEntry(shop, 'peek', 'a');
  entry.set(1);
  entry.layer('file').set(2, { ttl: 500 });
  t.deepEqual(
    [shop.peek('a'), entry.layer('file').get(), ttls(entry)],
    [1, 2, { memory: 5, file: 500 }],
  );
  entry.delete();
  t.deepEqual([entry.has(), shop.peek('a')], [false, 0]);
});

test('jitter shortens a TTL, and early refresh runs a slow method before its entry ends', async (t) => {
  let random = 0.5;
  const { pass } = useCache(
    t,
    { default: { ttl: 100, jitter: 0.2, earlyRefresh: true } },
    { random: () => random },
  );
  const shop = shopWith({ get: [Cacheable()] });
  shop.held = () => pass(10);
  await shop.get('a');
  t.deepEqual(ttls(cacheEntry(shop, 'get', 'a')), { memory: 90 });
  // 10 s of work and a draw of 0.5 reach 6.9 s ahead.
  pass(83);
  await shop.get('a');
  t.is(shop.runs, 1);
  random = 0.49;
  shop.prices.a = 1;
  const [reached, refresh] = [shop.holdNext(), shop.get('a')];
  const release = await reached;
  t.is(await shop.get('a'), 0);
  release();
  t.deepEqual([await refresh, await shop.get('a'), shop.runs], [1, 1, 2]);
});

test('switched off, nothing is read or stored, and nothing goes stale', async (t) => {
  useCache(t);
  const shop = shopWith(keyed());
  await shop.get('a');
  configureCache({ mode: 'off' });
  await shop.save({ sku: 'a', price: 1 });
  t.deepEqual([await shop.get('a'), await shop.get('a'), shop.runs], [1, 1, 3]);
  configureCache({ mode: 'on' });
  t.false(cachePool().has('a'));

  configureCache({ mode: 'write-only' });
  t.deepEqual([await shop.get('a'), await shop.get('a'), shop.runs], [1, 1, 5]);
  configureCache({ mode: 'on' });
  t.deepEqual([await shop.get('a'), shop.runs], [1, 5]);
});

test('hits, misses, updates and evictions reach listeners, channels and the table of methods', async (t) => {
  const { events } = useCache(t);
  const stats = collectStats();
  const heard = [];
  const listener = ({ key }) => heard.push(key);
  diagnostics.subscribe('classy:cache:hit', listener);
  t.teardown(() => diagnostics.unsubscribe('classy:cache:hit', listener));

  const shop = shopWith(keyed());
  await Promise.all([shop.get('a'), shop.get('a')]);
  await shop.get('a');
  await shop.save({ sku: 'a', price: 1 });
  await shop.remove({ sku: 'a' });
  cachePool().clear();
  stats.stop();
  await shop.get('b');
  t.like(events, [
    { type: 'miss', pool: 'default', method: 'Shop.get', key: 'a' },
    { type: 'hit', layer: undefined },
    { type: 'hit', layer: 'memory' },
    { type: 'update', method: 'Shop.save', key: 'a' },
    { type: 'evict', method: 'Shop.remove', keys: ['a'] },
    { type: 'evict', method: undefined, allEntries: true },
  ]);
  t.deepEqual(heard, ['a', 'a']);
  t.like(stats.table(), {
    'Shop.get': { hits: 2, misses: 1, missMs: events[0].ms, hitMs: events[1].ms + events[2].ms },
    'Shop.save': { updates: 1, hits: 0 },
    '(pool default)': { evictions: 1 },
  });
  t.true(events[0].ms > 0);
});

test('a wrong configuration is an error, and changes nothing', (t) => {
  useCache(t, { products: {} });
  cachePool('products').set('a', 1);
  const withPool = (pool) => ({ pools: { products: {}, other: pool }, mode: 'off' });
  for (const [configuration, message] of [
    [{ pool: {} }, /unknown option 'pool'/],
    [{ mode: false }, /'on', 'write-only' or 'off'/],
    [withPool(memoryStore()), /unknown option 'name'.*layers/],
    [withPool({ layers: [] }), /non-empty array/],
    [withPool({ layers: [memoryStore] }), /layer 1 must be a store/],
    [withPool({ layers: [{ store: memoryStore(), ttl: '5' }] }), /ttl must be/],
    [withPool({ layers: [memoryStore(), memoryStore()] }), /two layers named 'memory'/],
    [withPool({ jitter: 10 }), /jitter must be/],
  ]) {
    t.throws(() => configureCache(configuration), fault('CLASSY_INVALID_CONFIG', message));
  }
  t.is(cachePool('products').get('a'), 1);
  t.throws(
    () => cachePool('prodcuts').get('a'),
    fault('CLASSY_INVALID_CONFIG', /no pool 'prodcuts'.*products/),
  );
  for (const [attempt, message] of [
    [() => redisStore('redis://'), /client of ioredis or redis/],
    [() => cachePool().get(1), /key must be/],
    [() => cachePool().set('a', Promise.resolve()), /result of the promise/],
    [() => cachePool().layer('redis'), /no layer 'redis'.*memory/],
  ]) {
    t.throws(attempt, fault('CLASSY_INVALID_ARGUMENT', message));
  }
});
