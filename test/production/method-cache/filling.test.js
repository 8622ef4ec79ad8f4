// The options for how a missing or expired entry is filled: stale, lock and a computed ttl.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const { serial: test } = require('ava');
const {
  CacheUpdate,
  Cacheable,
  cachePool,
  configureCache,
  fileStore,
  memoryStore,
} = require('classy/cache');
const { ClassyError, intercept } = require('classy/intercept');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { CLIENTS } = require('../../helpers/clients.js');
const { fault } = require('../../helpers/production.js');
const { project, repo, temporaryFolder } = require('../../helpers/project.js');
const { serverFor, testOn, until } = require('../../helpers/servers.js');

const shop = (options) =>
  shopWith({
    get: [Cacheable({ key: '{sku}', ...options })],
    save: [CacheUpdate({ key: '{product.sku}' })],
  });

for (const timeout of [0, 20]) {
  test(`after ${timeout} ms, callers get the expired value while one run refreshes it`, async (t) => {
    const { pass, errors } = useCache(t, { default: { ttl: 10, stale: { ttl: 60, timeout } } });
    const products = shop();
    products.prices.a = 1;
    t.is(await products.get('a'), 1);
    pass(11);
    products.prices.a = 2;
    const reached = products.holdNext();
    t.deepEqual(await Promise.all([products.get('a'), products.get('a')]), [1, 1]);
    (await reached)();
    await until(() => cachePool().has('a'));
    t.deepEqual([await products.get('a'), products.runs], [2, 2]);

    pass(11);
    let fail;
    products.held = () => new Promise((_, reject) => (fail = reject));
    t.is(await products.get('a'), 2);
    fail(new Error('late'));
    await until(() => errors().includes('late'));

    // With nothing to fall back on, a caller waits.
    const [held, waiting] = [products.holdNext(), products.get('b')];
    setTimeout(await held, 50);
    t.is(await waiting, 0);
  });
}

test('stale serves a synchronous method and an updated entry, and never one who is denied', async (t) => {
  const { pass } = useCache(t, { default: { stale: { ttl: 5 } } });
  let error;
  const run = () => {
    if (error) throw error;
    return 1;
  };
  const service = { get: run, strict: run };
  intercept(service, {
    get: [Cacheable({ ttl: 1 })],
    strict: [Cacheable({ ttl: 1, stale: false })],
  });
  const products = shop({ ttl: 1, stale: { ttl: 60 } });
  await products.save({ sku: 'a', price: 7 });
  t.deepEqual([service.get(), service.strict()], [1, 1]);
  pass(2);
  error = new Error('down');
  t.is(service.get(), 1);
  t.throws(() => service.strict(), { is: error });
  error = new ClassyError('CLASSY_ACCESS_DENIED', 'no');
  t.throws(() => service.get(), { is: error });
  pass(30);
  products.held = () => Promise.reject(new Error('down'));
  t.is(await products.get('a'), 7);
});

test("another process's eviction ends a stale value that memory still has", async (t) => {
  const dir = temporaryFolder(t);
  const { pass } = useCache(t, { default: { layers: [memoryStore(), fileStore(dir)] } });
  const options = { ttl: 1, stale: { ttl: 60 } };
  await cachePool().getOrSet('a', () => 1, options);
  pass(2);
  await cachePool().layer('file').delete('a');
  await t.throwsAsync(cachePool().getOrSet('a', () => Promise.reject(new Error('down')), options));
});

test('a ttl can come from the result, for a method, its updates and a pool', async (t) => {
  const ttl = ({ result }) => result;
  const { pass, errors } = useCache(t, { default: {}, computed: { ttl } });
  const products = shop({ ttl });
  Object.assign(products.prices, { short: 5, long: 50, never: 0, wrong: 'soon' });
  for (const sku of Object.keys(products.prices))
    t.is(await products.get(sku), products.prices[sku]);
  await products.save({ sku: 'saved', price: 7 });
  cachePool('computed').set('set', 7);
  const held = () => [
    ...Object.keys(products.prices).filter(cachePool().has),
    cachePool('computed').has('set'),
  ];
  t.deepEqual(held(), ['short', 'long', 'saved', true]);
  pass(7);
  t.deepEqual([held(), errors()], [['long', false], ['CLASSY_INVALID_ARGUMENT']]);
});

test('getOrSet shares one run, and bad options are named', async (t) => {
  useCache(t);
  let runs = 0;
  const get = () => cachePool().getOrSet('a', async () => ++runs, { tags: ['tag'] });
  t.deepEqual(
    [...(await Promise.all([get(), get()])), await get(), cachePool().get('a')],
    [1, 1, 1, 1],
  );
  cachePool().invalidateTags('tag');
  t.is(await get(), 2);
  await t.throwsAsync(
    cachePool().getOrSet('a', 1),
    fault('CLASSY_INVALID_ARGUMENT', /second argument/),
  );
  t.throws(
    () => Cacheable({ stale: 60 }),
    fault('CLASSY_INVALID_ARGUMENT', /stale must be false or/),
  );
  t.throws(
    () => Cacheable({ stale: { ttl: 1, timout: 1 } }),
    fault('CLASSY_INVALID_ARGUMENT', /timout/),
  );
  t.throws(
    () => configureCache({ pools: { a: { lock: -1 } } }),
    fault('CLASSY_INVALID_CONFIG', /lock/),
  );
});

const WORKER = `
  const { cachePool, configureCache, fileStore } = require('classy/cache');
  const { CLIENTS } = require(${JSON.stringify(`${repo}/test/helpers/clients.js`)});
  const [, , name, where] = process.argv;
  (name === 'file' ? Promise.resolve({ store: fileStore(where) }) : CLIENTS[name].connect(Number(where))).then(({ store }) => {
    configureCache({ pools: { default: { layers: [store], deadline: 20_000 } } });
    process.on('message', async ([key, lock, ms]) => {
      const load = () => (process.send('runs'), new Promise((resolve) => setTimeout(resolve, ms, process.pid)));
      process.send(await Promise.all([0, 1].map(() => cachePool().getOrSet(key, load, { lock }))));
    });
    process.send('ready');
  });`;

for (const name of ['file', 'ioredis', 'memjs']) {
  const { kind } = CLIENTS[name] ?? {};
  (kind ? testOn(kind) : test)(
    `${name}: a lock lets one process run, and outlasts no holder for long`,
    async (t) => {
      const where = kind ? (await serverFor(t, name)).server.port : temporaryFolder(t);
      const file = project(t, { 'worker.js': WORKER }).file('worker.js');
      const workers = [0, 1, 2].map(() => fork(file, [name, where], { execArgv: [] }));
      t.teardown(() => workers.forEach((worker) => worker.kill('SIGKILL')));
      await Promise.all(workers.map((worker) => once(worker, 'message')));

      async function race(racers, ...command) {
        const messages = [];
        for (const worker of racers)
          worker.on('message', (message) => messages.push(message)).send(command);
        await until(() => messages.filter(Array.isArray).length === racers.length);
        return [
          messages.filter((message) => message === 'runs').length,
          new Set(messages.filter(Array.isArray).flat()).size,
        ];
      }
      t.deepEqual(await race(workers, 'a', true, 300), [1, 1]);

      const [doomed, ...others] = workers;
      doomed.send(['b', 1, 1e6]);
      await once(doomed, 'message');
      doomed.kill('SIGKILL');
      t.deepEqual(await race(others.slice(1), 'b', 1, 0), [1, 1]);
    },
  );
}

test('a newer result that is not stored still ends the expired one', async (t) => {
  const options = { ttl: ({ result }) => (result === 'brief' ? 0 : 1), stale: { ttl: 60 } };
  const files = fileStore(temporaryFolder(t));
  const { pass } = useCache(t, { default: {}, files: { layers: [memoryStore(), files] } });
  for (const pool of [cachePool(), cachePool('files')]) {
    for (const newer of ['brief', [].values()]) {
      const failing = () => pool.getOrSet('a', () => Promise.reject(new Error('down')), options);
      await pool.getOrSet('a', () => 'old', options);
      pass(2);
      t.is(await failing(), 'old');
      t.is(await pool.getOrSet('a', () => newer, options), newer);
      await t.throwsAsync(failing, { message: 'down' });
    }
  }
});
