// One side of cache.js in a process of its own.
import { Cacheable } from 'classy/cache';
import { intercept } from 'classy/intercept';

const [side, keyCount, seconds, result] = process.argv.slice(2);
const TTL = Number(seconds) || undefined;
let loads = 0;
const product = (sku) => ({
  sku,
  name: 'Lamp',
  price: 100,
  sizes: [1, 2, 3],
  maker: { id: 7, name: 'A' },
});
const load = (sku) => (loads++, result === 'object' ? product(sku) : sku);

function catalogue(options) {
  class Catalogue {
    get(sku) {
      return load(sku);
    }
    async fetch(sku) {
      return load(sku);
    }
  }
  intercept(Catalogue, [Cacheable({ ttl: TTL, ...options })]);
  return new Catalogue();
}

async function memo(options) {
  const { LRUCache } = await import('lru-cache');
  const cache = new LRUCache({ max: 10_000, ttl: TTL && TTL * 1000, memoMethod: load, ...options });
  return (sku) => cache.memo(sku);
}

const SIDES = {
  classy() {
    const products = catalogue();
    return (sku) => products.get(sku);
  },
  memo: () => memo(),
  // By default it reuses the time until a timer fires, so no entry expires during synchronous work.
  exactMemo: () => memo({ ttlResolution: 0 }),
  async clonedMemo() {
    const read = await memo();
    return (sku) => structuredClone(read(sku));
  },
  classyAsync() {
    const products = catalogue();
    return (sku) => products.fetch(sku);
  },
  async 'async-cache-dedupe'() {
    const { createCache } = await import('async-cache-dedupe');
    const cache = createCache({ ttl: TTL, storage: { type: 'memory', options: { size: 10_000 } } });
    cache.define('fetch', async (sku) => load(sku));
    return (sku) => cache.fetch(sku);
  },
  async 'cache-manager'() {
    const cache = (await import('cache-manager')).createCache({ ttl: TTL * 1000 });
    return (sku) => cache.wrap(sku, async () => load(sku));
  },
  async bentocache() {
    const { BentoCache, bentostore } = await import('bentocache');
    const { memoryDriver } = await import('bentocache/drivers/memory');
    const memory = bentostore().useL1Layer(memoryDriver({ maxItems: 10_000, serialize: false }));
    const cache = new BentoCache({ default: 'memory', stores: { memory } });
    return (sku) => cache.getOrSet({ key: sku, ttl: TTL * 1000, factory: async () => load(sku) });
  },
};

async function timeHits() {
  const read = await SIDES[side]();
  const keys = Array.from({ length: Number(keyCount) }, (_, index) => `sku-${index}`);
  for (const key of keys) await read(key);
  const isAsync = read(keys[0]) instanceof Promise;
  const calls = isAsync ? 20_000 : 500_000;
  let best = Infinity;
  for (let round = 0; round < 6; round++) {
    const start = performance.now();
    if (isAsync) for (let call = 0; call < calls; call++) await read(keys[call % keys.length]);
    else for (let call = 0; call < calls; call++) read(keys[call % keys.length]);
    best = Math.min(best, performance.now() - start);
  }
  if (loads !== keys.length) throw new Error(`${side} did not hit: ${loads} loads`);
  return { ns: (best * 1e6) / calls };
}

function growth() {
  const products = catalogue({ tags: 'of:{sku}' });
  const heapAfter = (count) => {
    while (loads < count) products.get(`sku-${loads}`);
    globalThis.gc();
    return process.memoryUsage().heapUsed / 2 ** 20;
  };
  return { early: heapAfter(1e5), late: heapAfter(1e6) };
}

console.log(JSON.stringify(side === 'growth' ? growth() : await timeHits()));
