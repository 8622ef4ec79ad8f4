const { setTimeout: sleep } = require('node:timers/promises');
const { CacheUpdate, cachePool, redisStore } = require('classy/cache');
const { Cluster } = require('ioredis');
const { createCluster, createSentinel } = require('redis');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { testOn } = require('../../helpers/servers.js');
const { TOPOLOGIES } = require('../../helpers/topologies.js');

const test = testOn('redis');

async function start(t, name) {
  const { seeds, masters } = await TOPOLOGIES[name].start(t);
  const { client, close } = await TOPOLOGIES[name].connect(seeds);
  t.teardown(close);
  const each = (ask) => Promise.all(masters.map(({ admin }) => ask(admin)));
  return {
    client,
    each,
    keys: async (pattern) => (await each((admin) => admin.keys(pattern))).flat(),
  };
}

const largestShare = (counts) => Math.max(...counts) / counts.reduce((a, b) => a + b);

async function inBatches(count, work) {
  const results = [];
  for (let from = 0; from < count; from += 500)
    results.push(...(await Promise.all(Array.from({ length: 500 }, (_, at) => work(from + at)))));
  return results;
}

// An entry has three keys, so the first is over 100,000 keys.
for (const [name, count] of [
  ['ioredis Cluster', 34_000],
  ['redis cluster', 1000],
]) {
  test(`${name}: no master has over 45% of a spread pool's keys or reads`, async (t) => {
    const { client, each, keys } = await start(t, name);
    const { errors, stop } = useCache(t, {
      default: { layers: [redisStore(client, { spread: true })] },
    });
    const pool = cachePool();
    const read = (load) =>
      inBatches(count, (id) => pool.getOrSet(`sku:${id}`, load, { tags: ['all'] }));
    await read(() => 1);
    t.true(largestShare(await each((admin) => admin.dbsize())) <= 0.45);

    await each((admin) => admin.config('RESETSTAT'));
    t.deepEqual([...new Set(await read(() => 2))], [1]);
    const hits = await each(async (admin) =>
      Number(/keyspace_hits:(\d+)/.exec(await admin.info('stats'))[1]),
    );
    t.true(largestShare(hits) <= 0.45, String(hits));

    await pool.invalidateTags('all');
    t.deepEqual([await keys('*entry*'), await pool.get('sku:1')], [[], undefined]);
    await inBatches(500, (id) => pool.set(`sku:${id}`, 1, { ttl: 60 }));
    await pool.clear();
    t.deepEqual([...new Set(await inBatches(500, (id) => pool.get(`sku:${id}`)))], [undefined]);
    t.deepEqual(errors(), []);
    stop();
  });
}

test('a hit waits for one round trip, a lock is in its shard, and format 2 has these names', async (t) => {
  const { client, keys } = await start(t, 'ioredis Cluster');
  useCache(t, { default: { layers: [redisStore(client, { spread: true })], lock: true } });
  const get = (load) => cachePool().getOrSet('a', load, { tags: ['t'], ttl: 60 });
  const locks = await get(() => keys('*lock*'));
  const names = ['entry:a', 'key:a', 'lock:a', 'pool', 'revision:a', 'server', 'tag:t'];
  t.deepEqual([...locks, ...(await keys('*'))].map((key) => key.replace(/:\w{40}$/, '')).sort(), [
    ...names.map((name) => `app:classy:{29}{default}:${name}`),
    'app:classy:{default}:spread',
  ]);

  const call = client.call.bind(client);
  let [answers, late] = [0, 0];
  client.call = (...args) => ((late += answers), call(...args).finally(() => answers++));
  await sleep(1100);
  t.deepEqual([await get(() => 'real'), late], [locks, 0]);
});

test('two processes that want one entry of a spread pool load it once', async (t) => {
  const { client, keys } = await start(t, 'ioredis Cluster');
  // A pool that is configured anew shares nothing with the last but the servers.
  const getInNewPool = (load) => {
    useCache(t, { default: { layers: [redisStore(client, { spread: true })], lock: true } });
    return cachePool().getOrSet('a', load, { ttl: 60 });
  };
  let second;
  const first = getInNewPool(async () => {
    second = getInNewPool(() => 'second');
    await sleep(300);
    return 'first';
  });
  t.deepEqual([await first, await second, await keys('*lock*')], ['first', 'first', []]);
});

test('during a deploy, neither kind of process serves what the other has evicted', async (t) => {
  const { client, each } = await start(t, 'ioredis Cluster');
  // A pool that is configured anew knows no more than another process does.
  const as = (spread) => (
    useCache(t, { default: { layers: [redisStore(client, { spread })] } }),
    cachePool()
  );
  const evictions = [
    (pool) => pool.delete('a'),
    (pool) => pool.invalidateTags('t'),
    (pool) => pool.clear(),
    (pool) => pool.set('a', 2),
  ];
  const update = () =>
    shopWith({ save: [CacheUpdate({ key: '{product.sku}' })] }).save({ sku: 'a', price: 2 });
  for (const isSpread of [false, true]) {
    for (const evict of [...evictions, update]) {
      await as(isSpread).set('a', 1, { tags: ['t'], ttl: 60 });
      t.is(await as(isSpread).get('a'), 1);
      await evict(as(!isSpread));
      t.is(await as(isSpread).get('a'), undefined, String(evict));
    }
  }

  // The server drops the key that tells of the shards.
  await as(true).set('a', 1);
  await each((admin) => admin.del('app:classy:{default}:spread').catch(() => 0));
  await as(false).delete('a');
  t.is(await as(true).get('a'), undefined);
});

test('a prefix that would keep all shards in one slot is refused', (t) => {
  const client = new Cluster([], { keyPrefix: '{app}:', lazyConnect: true });
  t.throws(() => redisStore(client, { spread: true }), { message: /free of braces/ });
});

test('the package redis still has the three private members that classy uses', (t) => {
  const cluster = createCluster({ rootNodes: [], keyPrefix: 'a:' });
  const sentinel = createSentinel({ name: 'main', sentinelRootNodes: [], keyPrefix: 'b:' });
  t.deepEqual(
    [
      cluster._keyPrefix,
      sentinel._keyPrefix,
      typeof cluster._slots.rediscover,
      typeof sentinel._execute,
    ],
    ['a:', 'b:', 'function', 'function'],
  );
});

test('a client of redis that lacks them is told of, and writes under no wrong prefix', async (t) => {
  const { client, keys } = await start(t, 'redis cluster');
  const isHidden = (key) => key === '_keyPrefix' || key === '_slots';
  const changed = new Proxy(client, {
    has: (_, key) => !isHidden(key) && key in client,
    get: (_, key) => (isHidden(key) ? undefined : (client[key]?.bind?.(client) ?? client[key])),
  });
  const { events } = useCache(t, { default: { layers: [redisStore(changed)] } });
  t.is(await cachePool().getOrSet('a', () => 1), 1);
  const told = events.map(({ error }) => error?.message).join();
  t.regex(told, /cannot read the client's keyPrefix with this version/);
  t.regex(told, /cannot follow a failover with this version/);
  t.deepEqual(await keys('*'), []);
});
