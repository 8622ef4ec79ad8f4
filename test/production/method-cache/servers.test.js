const {
  CacheEvict,
  Cacheable,
  cachePool,
  configureCache,
  memoryStore,
  redisStore,
} = require('classy/cache');
const { RESP_TYPES } = require('redis');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { CLIENTS } = require('../../helpers/clients.js');
const { fault, warningsFrom } = require('../../helpers/production.js');
const { relayTo, serverFor, testOn, until } = require('../../helpers/servers.js');

const shop = () =>
  shopWith({
    get: [Cacheable({ key: '{sku}', tags: ['product', 'of:{sku}'], ttl: 60 })],
    save: [CacheEvict({ key: '{product.sku}', onFailure: 'throw' })],
    remove: [CacheEvict({ key: '{product.sku}' })],
  });

/** Whether a call is done without any timer or socket having had its turn. */
const isImmediate = (call) =>
  Promise.race([call.then(() => true), new Promise((resolve) => setImmediate(resolve, false))]);

const keysOfEntries = async ({ client }) =>
  (await client.keys('*')).filter((key) => !/}:(?:pool|server)$/.test(key));

const isCached = (products, sku) => async () => {
  await products.get(sku);
  const { runs } = products;
  await products.get(sku);
  return products.runs === runs;
};

for (const [name, { kind }] of Object.entries(CLIENTS)) {
  const test = testOn(kind);

  for (const [fate, breakIt, mend] of [
    ['frozen', 'freeze', 'thaw'],
    ['killed', 'kill', 'start'],
  ]) {
    test(`${name}: with the server ${fate}, calls fall back, stop waiting and recover`, async (t) => {
      const { server, open } = await serverFor(t, name);
      const { errors, events } = useCache(t, {
        default: { layers: [await open()], deadline: undefined },
      });
      const products = shop();
      await until(isCached(products, 'a'));

      await server[breakIt]();
      products.prices.a = 1;
      t.is(await products.get('a'), 1);
      t.true(errors().length > 0);
      if (fate === 'frozen') {
        t.is(errors().at(-1), 'CLASSY_STORE_UNAVAILABLE');
        t.regex(events.findLast(({ error }) => error).error.message, /within 200 ms/);
        for (let round = 0; round < 5; round++) t.true(await isImmediate(products.get('a')));
      }

      await t.throwsAsync(cachePool().delete('b'), fault('CLASSY_EVICTION_FAILED'));
      await t.throwsAsync(
        products.save({ sku: 'b' }),
        fault('CLASSY_EVICTION_FAILED', /layer \w+ of the pool default/),
      );
      const [warning] = await warningsFrom(() => products.remove({ sku: 'a' }));
      t.like(warning, { code: 'CLASSY_EVICTION_FAILED' });
      t.is(errors().filter((code) => code === 'CLASSY_EVICTION_FAILED').length, 3);

      // The eviction that failed is made up for before anything is read.
      products.prices.a = 2;
      await server[mend]();
      await until(isCached(products, 'c'));
      t.is(await products.get('a'), 2);
    });
  }

  test(`${name}: an entry that is too large or corrupt is a miss with an error event`, async (t) => {
    const { open } = await serverFor(t, name);
    const store = await open(kind === 'redis' ? { maxValueBytes: 1e6 } : {});
    const { errors } = useCache(t, { default: { layers: [store] } });
    const products = shop();
    products.prices.a = 'x'.repeat(1.1e6);
    t.is(await products.get('a'), products.prices.a);
    products.prices.a = 'x'.repeat(0.9e6);
    t.true(await isCached(products, 'a')());
    await store.set('{default}:entry:a', 'nonsense');
    t.is(await products.get('a'), products.prices.a);
    t.deepEqual([errors(), products.runs], [['CLASSY_VALUE_TOO_LARGE', 'CLASSY_CORRUPT_ENTRY'], 3]);
  });

  test(`${name}: prefixes keep applications apart, and a lost token revives nothing`, async (t) => {
    const { open } = await serverFor(t, name);
    const [a, b] = [await open({ prefix: 'a:' }), await open({ prefix: 'b:' })];
    useCache(t, {
      default: {
        layers: [
          { name: 'a', store: a },
          { name: 'b', store: b },
        ],
      },
    });
    await cachePool().set('key', 1, { tags: ['tag'] });
    await cachePool().layer('a').invalidateTags('tag');
    await cachePool().set('other', 1, { tags: ['tag'] });
    await a.delete(['{default}:tag:tag']);
    t.deepEqual(
      [await cachePool().layer('a').has('key'), await cachePool().layer('b').has('key')],
      [false, true],
    );
  });

  if (kind !== 'redis') continue;

  test(`${name}: a hit with tags is one round trip, and only the pool's token and the server's id stay for good`, async (t) => {
    const { server, open } = await serverFor(t, name);
    const { port, requests } = await relayTo(server);
    const store = await open({}, port);
    useCache(t, { default: { layers: [store] } });
    const products = shop();
    await products.get('a');
    requests.length = 0;
    await products.get('a');
    t.is(products.runs, 1);
    t.deepEqual(
      requests.map((request) => request.match(/^\*\d+\r\n.*\r\n\w+/gm)),
      [['*7\r\n$4\r\nmget']],
    );

    const keys = (await store.client.keys('*')).sort();
    const minutes = await Promise.all(
      keys.map(async (key) => Math.round((await store.client.ttl(key)) / 60) || 0),
    );
    t.deepEqual(
      keys.map((key, index) => `${key.slice('classy:{default}:'.length)} ${minutes[index]}`),
      ['entry:a 1', 'key:a 6', 'pool 0', 'revision:a 6', 'server 0', 'tag:of:a 6', 'tag:product 6'],
    );
  });

  test(`${name}: nothing stays for good of evicted entries, or of calls that threw`, async (t) => {
    const store = await (await serverFor(t, name)).open();
    const { errors } = useCache(t, { default: { layers: [store] } });
    const pool = cachePool();
    const endless = async () => {
      const keys = await store.client.keys('*');
      const ttls = await Promise.all(keys.map((key) => store.client.ttl(key)));
      return keys
        .filter((_, index) => ttls[index] < 0)
        .map((key) => key.slice('classy:{default}:'.length));
    };
    const each = (work) =>
      Promise.allSettled(Array.from({ length: 200 }, (_, id) => work(`item:${id}`)));
    const fill = () => each((id) => pool.getOrSet(id, () => id, { tags: ['all'] }));

    for (const evict of [() => pool.clear(), () => pool.invalidateTags('all')]) {
      await fill();
      t.true(((await store.client.dbsize?.()) ?? (await store.client.dbSize())) > 600);
      await evict();
      t.deepEqual(await keysOfEntries(store), []);
    }
    await each((id) => pool.getOrSet(id, () => Promise.reject(new Error('no')), { tags: [id] }));
    await pool.set('item:a', 1);
    await pool.delete('item:a');
    t.deepEqual([(await endless()).sort(), errors()], [['pool', 'server'], []]);
  });

  test(`${name}: a tag's index forgets entries that were deleted by their keys`, async (t) => {
    const store = await (await serverFor(t, name)).open();
    const { client } = store;
    useCache(t, { default: { layers: [store] } });
    await cachePool().set('item:kept', 1, { tags: ['all'] });
    for (let id = 0; id < 600; id++) {
      await cachePool().set(`item:${id}`, 1, { tags: ['all'] });
      await cachePool().delete(`item:${id}`);
    }
    const [index] = await client.keys('*index:tag*');
    const listed = await (client.smembers ?? client.sMembers).call(client, index);
    t.is(listed.filter((key) => key.endsWith('kept')).length, 3);
    // Of 1,800. It is pruned at random, and to stay this large is a chance of under one in a million.
    t.true(listed.length < 1200);
  });

  test(`${name}: a key that is written again while its index is pruned stays listed`, async (t) => {
    const { open } = await serverFor(t, name);
    const [store, { client: other }] = [await open(), await open()];
    useCache(t, { default: { layers: [store] } });
    const pool = cachePool();
    const entry = 'classy:{default}:entry:item:a';
    const method = name === 'redis' ? 'sendCommand' : 'call';
    const send = store.client[method].bind(store.client);

    /** Another process writes and lists the entry, just before this one takes it off `index`. */
    async function isListedAfterRace(index, work) {
      const set = `classy:{default}:index:${index}`;
      let raced;
      store.client[method] = (...args) => {
        const words = args.flat();
        const isRemoval = ['srem', 'eval'].includes(words[0]) && words.includes(set);
        if (!isRemoval || !words.includes('{default}:entry:item:a')) return send(...args);
        const listed = (other.sadd ?? other.sAdd).call(other, set, '{default}:entry:item:a');
        return (raced = Promise.all([other.set(entry, 'new'), listed]).then(() => send(...args)));
      };
      await until(async () => (await work(), raced !== undefined));
      await raced;
      delete store.client[method];
      return (await (other.smembers ?? other.sMembers).call(other, set)).includes(
        '{default}:entry:item:a',
      );
    }

    await pool.set('item:a', 1, { tags: ['all'] });
    t.true(await isListedAfterRace('pool', () => pool.delete('item:a')));
    await other.del(entry);
    t.true(await isListedAfterRace('tag:all', () => pool.set('item:b', 1, { tags: ['all'] })));
  });

  test(`${name}: the client's keyPrefix keeps applications apart`, async (t) => {
    const { server, open } = await serverFor(t, name);
    const storeFor = async (keyPrefix) => {
      const { store, close } = await CLIENTS[name].connect(server.port, {}, { keyPrefix });
      t.teardown(close);
      return { name: keyPrefix, store };
    };
    useCache(t, { default: { layers: [await storeFor('a:'), await storeFor('b:')] } });
    await cachePool().layer('a:').set('item:a', 1);
    t.deepEqual(
      [await cachePool().layer('a:').get('item:a'), await cachePool().layer('b:').get('item:a')],
      [1, undefined],
    );
    await cachePool().clear();
    t.deepEqual(await keysOfEntries(await open()), []);
  });

  test(`${name}: a client that is set to give other types of reply works the same`, async (t) => {
    const { server, open } = await serverFor(t, name);
    const typeMapping = {
      [RESP_TYPES.BLOB_STRING]: Buffer,
      [RESP_TYPES.SIMPLE_STRING]: Buffer,
      [RESP_TYPES.NUMBER]: String,
    };
    const options =
      name === 'redis' ? { commandOptions: { typeMapping } } : { stringNumbers: true };
    const { client, store, close } = await CLIENTS[name].connect(server.port, {}, options);
    t.teardown(close);
    t.is(await client.exists('none'), '0', 'the option is in force');
    const { errors } = useCache(t, { default: { layers: [store] } });
    await cachePool().set('item:a', 'é', { tags: ['all'] });
    t.is(await cachePool().get('item:a'), 'é');
    await cachePool().clear();
    t.deepEqual([await keysOfEntries(await open()), errors()], [[], []]);
  });

  test(`${name}: memory is passed over while a frozen server cannot tell of evictions`, async (t) => {
    const { server, open } = await serverFor(t, name);
    useCache(t, { default: { layers: [memoryStore(), await open()], deadline: 300 } });
    const products = shop();
    await until(isCached(products, 'a'));
    await server.freeze();
    await until(async () => !(await isCached(products, 'a')()));
    t.false(await isCached(products, 'b')());
    server.thaw();
    await until(async () => (await products.get('a'), cachePool().layer('memory').has('a')));
  });

  test(`${name}: memory is emptied when evictions may have been missed`, async (t) => {
    const { server, open } = await serverFor(t, name);
    const store = await open();
    useCache(t, { default: { layers: [memoryStore(), store] } });
    const memory = cachePool().layer('memory');
    const send = (...args) =>
      name === 'ioredis' ? store.client.call(...args) : store.client.sendCommand(args);
    for (const interrupt of [
      () => send('client', 'kill', 'type', 'pubsub'),
      () => server.kill().then(server.start),
    ]) {
      await until(() => cachePool().set('a', 1));
      t.true(memory.has('a'));
      await interrupt();
      await until(() => !memory.has('a'));
    }
    configureCache({ pools: { default: null } });
    await until(async () => (await send('pubsub', 'channels')).length === 0);
  });
}

testOn('redis')('a failed eviction reaches the server later, with no further call', async (t) => {
  const { server, open } = await serverFor(t, 'ioredis');
  const store = await open();
  useCache(t, { default: { layers: [store], deadline: 200 } });
  await until(() =>
    cachePool()
      .set('a', 1)
      .catch(() => false),
  );
  await server.freeze();
  await cachePool().get('a');
  await t.throwsAsync(cachePool().delete('a'));
  server.thaw();
  t.is(await store.client.exists('classy:{default}:entry:a'), 1);
  await until(async () => (await store.client.exists('classy:{default}:entry:a')) === 0);
});

testOn('redis')('a user with no access to the channel still caches, and is told', async (t) => {
  const store = await (await serverFor(t, 'ioredis')).open();
  await store.client.call('acl', 'setuser', 'default', 'resetchannels');
  const { errors } = useCache(t, {
    default: { layers: [store] },
    near: { layers: [memoryStore(), store] },
  });
  await t.throwsAsync(cachePool().delete('a'), fault('CLASSY_EVICTION_FAILED', /NOPERM/));
  t.true(await isCached(shop(), 'a')());
  await cachePool('near').get('a');
  t.regex(errors().at(-1), /NOPERM/);
  cachePool('near').layer('memory').set('a', 1);
  await until(() => !cachePool('near').layer('memory').has('a'));
});

testOn('redis')('a client of an unknown shape is refused at once', (t) => {
  const { createClient, createClientPool } = require('redis');
  const lookalike = { duplicate() {}, sendCommand() {}, on() {} };
  for (const client of [
    createClientPool(),
    createClient().legacy(),
    lookalike,
    { ...lookalike, call() {} },
    null,
  ])
    t.throws(
      () => redisStore(client),
      fault('CLASSY_INVALID_ARGUMENT', /client of ioredis or redis/),
    );
});
