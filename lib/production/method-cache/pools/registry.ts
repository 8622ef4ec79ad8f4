import { aName, check, checkOptions, type Expectation, having } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { EvictionLog } from '../consistency/eviction-log.js';
import { evictQuietly } from '../consistency/invalidation.js';
import { BUS } from '../layers/eviction-bus.js';
import type { Layer } from '../layers/layer.js';
import { MemoryLayer } from '../layers/memory-layer.js';
import { StoreLayer } from '../layers/store-layer.js';
import { aTtl } from '../option-checks.js';
import { isMemoryStore, memoryStore } from '../stores/memory.js';
import { runAsync } from '../sync-or-async.js';
import type { LayerOptions, PoolOptions } from '../types.js';
import type { Eviction } from './entry.js';
import { FILLING, fillingOf } from './lifetime.js';
import { Pool } from './pool.js';

const INVALID = 'CLASSY_INVALID_CONFIG';
export const DEFAULT_POOL = 'default';
// For memory above stores that cannot tell of another process's evictions.
const DEAF_MEMORY_SECONDS = 5;

const aStore: Expectation = [
  'a store, such as memoryStore() or redisStore(client)',
  (value) => isMemoryStore(value) || having('get', 'set', 'claim', 'delete')(value),
];
const isBetween = (low: number, high: number) => (value: unknown) =>
  typeof value === 'number' && value >= low && value < high;

const POOL_OPTIONS: Record<keyof PoolOptions, Expectation> = {
  layers: ['a non-empty array', (value) => Array.isArray(value) && value.length > 0],
  ...FILLING,
  jitter: ['a number from 0 to below 1', isBetween(0, 1)],
  earlyRefresh: [
    'true, false or a number',
    (value) => typeof value === 'boolean' || isBetween(0, Infinity)(value),
  ],
  deadline: ['a number of milliseconds', isBetween(1, 2 ** 31)],
};

const configured = new Map<string, Pool>();
const implicit = new Map<string, Pool>();
/** Changes with the pools, so that aspects need not look theirs up at each call. */
export const registry = { version: 0 };

export function poolNamed(name: string): Pool {
  const known = configured.get(name) ?? implicit.get(name);
  if (known) return known;
  // Beside configured pools, an unknown name is a typing mistake that would hide evictions.
  if (configured.size > 0 && name !== DEFAULT_POOL) {
    throw new ClassyError(
      INVALID,
      `There is no pool '${name}', only: ${[...configured.keys()].join(', ')}. Add it with configureCache({ pools }).`,
    );
  }
  const pool = createPool(name, {});
  implicit.set(name, pool);
  return pool;
}

/** All of them, or on an error none. */
export function replacePools(options: Readonly<Record<string, PoolOptions<unknown> | null>>): void {
  const made = Object.entries(options).map(
    ([name, given]) => [name, given === null ? null : createPool(name, given)] as const,
  );
  for (const [name, pool] of made) {
    for (const layer of configured.get(name)?.layers ?? [])
      if (layer instanceof StoreLayer) layer.close();
    implicit.delete(name);
    if (pool) configured.set(name, pool);
    else configured.delete(name);
  }
  registry.version++;
}

function createPool(name: string, options: PoolOptions<unknown>): Pool {
  const where = `configureCache: the pool '${name}'`;
  check(where, options, ['an object', (value) => value !== undefined], INVALID);
  checkOptions(where, options, POOL_OPTIONS, INVALID);
  const { jitter = 0, earlyRefresh = 0, deadline = 200 } = options;
  const policy = { ...fillingOf(where, options), jitter, earlyRefresh: Number(earlyRefresh) };
  const logs = { begun: new EvictionLog(), ended: new EvictionLog() };

  const layers: Layer[] = [];
  const given = (options.layers ?? [memoryStore()]).map((each, at) =>
    layerOptions(`${where}, layer ${at + 1}`, each),
  );
  for (const [at, layer] of given.entries()) {
    const below = given.slice(at + 1).filter(({ store }) => !isMemoryStore(store));
    const isDeaf = below.length > 0 && !below.some(({ store }) => BUS in store);
    const defaultTtl = isDeaf && isMemoryStore(layer.store) ? DEAF_MEMORY_SECONDS : Infinity;
    const { store, name: layerName = store.name ?? 'custom', ttl: limit = defaultTtl } = layer;
    if (layers.some((other) => other.name === layerName)) {
      throw new ClassyError(
        INVALID,
        `${where} has two layers named '${layerName}'. Give one as { store, name }.`,
      );
    }
    // Other processes' evictions have no place in the order of this one's changes.
    const remoteLogs = { ...logs, begun: new EvictionLog() };
    const above = layers.length > 0 ? new Pool(name, [...layers], policy, remoteLogs) : undefined;
    const onEviction = above && ((eviction: Eviction): void => followEviction(above, eviction));
    layers.push(
      isMemoryStore(store)
        ? new MemoryLayer(layerName, limit * 1000, store)
        : new StoreLayer(layerName, limit * 1000, store, { pool: name, deadline, onEviction }),
    );
  }
  return new Pool(name, layers, policy, logs);
}

function layerOptions(where: string, given: unknown): LayerOptions {
  if (aStore[1](given) || !Object.hasOwn(Object(given) as object, 'store')) {
    check(where, given, aStore, INVALID);
    return { store: given } as LayerOptions;
  }
  checkOptions(where, given, { store: aStore, name: aName, ttl: aTtl }, INVALID);
  check(`${where}: store`, (given as LayerOptions).store, aStore, INVALID);
  return given as LayerOptions;
}

/** Nobody waits for another process's eviction. A failure has its error event, and is tried again. */
function followEviction(pool: Pool, eviction: Eviction): void {
  runAsync(evictQuietly(pool, eviction, undefined)).catch(() => undefined);
}
