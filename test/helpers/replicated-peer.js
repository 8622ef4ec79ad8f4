// A process that caches prices in memory and in replicated Redis, and does what the test sends it.
const {
  cachePool,
  collectEvents,
  configureCache,
  memoryStore,
  redisStore,
} = require('classy/cache');
const { TOPOLOGIES } = require('./topologies.js');

async function main([name, seeds, options, storeOptions]) {
  const { client, close } = await TOPOLOGIES[name].connect(seeds, options ?? undefined);
  configureCache({
    pools: {
      default: { layers: [memoryStore(), redisStore(client, storeOptions ?? {})], deadline: 700 },
    },
  });
  const { events } = collectEvents();
  const pool = cachePool();
  const commands = {
    get: (key, inDatabase) => pool.getOrSet(key, () => inDatabase),
    holds: (key, layer) => pool.layer(layer).has(key),
    forget: (key) => pool.layer('memory').delete(key),
    evict: (key) =>
      pool.delete(key).then(
        () => true,
        () => false,
      ),
    errors: () => events.flatMap(({ error }) => error?.message ?? []),
  };
  process.on('message', async ([command, ...args]) =>
    process.send((await commands[command](...args)) ?? null),
  );
  process.on('disconnect', close);
  process.send('ready');
}

main(JSON.parse(process.argv[2]));
