import { aName, check, checkOptions, isThenable, oneOrMore } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { getOrSet } from '../aspects/get-or-set.js';
import { evict, overwrite } from '../consistency/invalidation.js';
import { type Caller, publish } from '../events.js';
import { asDeclared } from '../keys/declarations.js';
import { anArrayOf, aTtl } from '../option-checks.js';
import { settings } from '../settings.js';
import { run, runAsync, type Task } from '../sync-or-async.js';
import type { Awaitable, EntryHandle, Holding, PoolHandle } from '../types.js';
import { type Address, contentOf, type Eviction } from './entry.js';
import { fillingOf, type Lifetime } from './lifetime.js';
import type { Lookup, Pool } from './pool.js';
import { DEFAULT_POOL, poolNamed } from './registry.js';

/** One entry of one pool. */
export interface Place {
  readonly pool: Pool;
  readonly address: Address;
  readonly lifetime: Lifetime;
}

/** A pool, for use by hand. */
export function cachePool(name: string = DEFAULT_POOL): PoolHandle {
  check('cachePool: the name', name, aName);
  return poolHandle(() => poolNamed(name));
}

function poolHandle(current: () => Pool): PoolHandle {
  const entry = (key: string, tags: readonly string[] = []): EntryHandle => {
    check('The key', key, aName);
    return entryHandle([{ pool: current(), address: { key, tags }, lifetime: {} }], undefined);
  };
  const remove = (eviction: Eviction): Awaitable<void> =>
    finish([current()], evict(current(), eviction, undefined));
  return {
    get: <Value>(key: string) => entry(key).get() as Awaitable<Value | undefined>,
    getOrSet: (key, load, options) => getOrSet(current, key, load, options),
    has: (key) => entry(key).has(),
    set(key, value, options) {
      checkOptions('set', options, { ttl: aTtl, tags: anArrayOf('non-empty strings', aName[1]) });
      return entry(key, options?.tags).set(value, { ttl: options?.ttl });
    },
    delete: (key) => entry(key).delete(),
    invalidateTags(tags) {
      check('invalidateTags: the argument', tags, oneOrMore(aName, 0));
      return remove({ tags: [tags].flat() });
    },
    clear: () => remove({ allEntries: true }),
    layer(name) {
      checkLayer(name, [current()]);
      return poolHandle(() => (checkLayer(name, [current()]), current().only(name)));
    },
  };
}

export function entryHandle<Value>(places: readonly Place[], caller: Caller): EntryHandle<Value> {
  const pools = places.map(({ pool }) => pool);
  const first = places[0] as Place;
  const { key } = first.address;
  const look = (pool: Pool, { address, lifetime }: Place): Task<Lookup> =>
    pool.lookUp(address, caller, { reads: settings.mode === 'on', fills: false, lifetime });

  function* find(): Task<Lookup | undefined> {
    for (const place of settings.mode === 'on' ? places : []) {
      const lookup = yield* look(place.pool, place);
      if (lookup.hit) return lookup;
    }
    return undefined;
  }

  function* get(): Task<Value | undefined> {
    const startedAt = performance.now();
    const found = yield* find();
    const [pool, hit] = [found?.pool ?? first.pool, found?.hit];
    const outcome = hit
      ? ({ type: 'hit', layer: hit.layer } as const)
      : ({ type: 'miss' } as const);
    publish(caller, { ...outcome, pool: pool.name, key, ms: performance.now() - startedAt });
    return hit?.entry.content.value as Value | undefined;
  }

  function* has(): Task<boolean> {
    return (yield* find()) !== undefined;
  }

  function* layers(): Task<Holding[]> {
    const holdings: Holding[] = [];
    for (const place of places) {
      for (const { name } of place.pool.layers) {
        const expires = (yield* look(place.pool.only(name), place)).hit?.entry.expires;
        if (expires === undefined) continue;
        const ttl = expires === Infinity ? undefined : (expires - settings.clock()) / 1000;
        holdings.push({ pool: place.pool.name, layer: name, ttl });
      }
    }
    return holdings;
  }

  /** Goes on after a failure, so that one pool's fault does not leave the next one stale. The last pool is first, as it refills the others. */
  function* inEach(work: (place: Place) => Task<boolean | void>): Task<boolean> {
    const failures: unknown[] = [];
    let isEverywhere = true;
    for (const place of places.toReversed()) {
      try {
        isEverywhere = (yield* work(place)) !== false && isEverywhere;
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
    return isEverywhere;
  }

  function* remove(): Task {
    yield* inEach(({ pool, address }) => evict(pool, { keys: [address.key] }, caller));
  }

  return {
    key,
    get: () => finish(pools, get()),
    has: () => finish(pools, has()),
    layers: () => finish(pools, layers()),
    delete: () => finish(pools, remove()),
    set(value, options) {
      checkOptions('set', options, { ttl: aTtl });
      check('set: the value', value, ['the result of the promise', () => !isThenable(value)]);
      const content = contentOf(value);
      const write = ({ pool, ...place }: Place): Task<boolean> => {
        const { address, lifetime } = asDeclared(pool.name, place.address, {
          ...place.lifetime,
          ...fillingOf('set', options ?? {}),
        });
        return overwrite(pool, { address, content, lifetime }, caller);
      };
      return finish(pools, inEach(write));
    },
    layer(name) {
      checkLayer(name, pools);
      const narrowed = places.map((place) => ({ ...place, pool: place.pool.only(name) }));
      return entryHandle(
        narrowed.filter(({ pool }) => pool.layers.length > 0),
        caller,
      );
    },
  };
}

/** A pool that may have to wait always gives a promise, whether or not it has waited. */
function finish<Result>(pools: readonly Pool[], task: Task<Result>): Awaitable<Result> {
  return pools.every((pool) => pool.isSynchronous) ? run(task) : runAsync(task);
}

function checkLayer(name: string, pools: readonly Pool[]): void {
  const names = pools.flatMap((pool) => pool.layers.map((layer) => layer.name));
  if (names.includes(name)) return;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `There is no layer '${name}' here. Use one of: ${names.join(', ')}.`,
  );
}
