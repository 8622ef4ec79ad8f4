// A spread pool is kept as many small ones. Each has tokens of its own for the pool and for each tag, so
// a hit asks one server, and an eviction of a tag asks them all.
import type { Eviction } from '../pools/entry.js';
import { inOneRun, type Task, wait } from '../sync-or-async.js';
import type { Awaitable, Store } from '../types.js';
import type { Ask } from './circuit-breaker.js';
import { keysOf, keysOfEntry, SHARD_TAGS, shardOf, type StoreKeys } from './stored-format.js';

/** On a store for a cluster: whether it spreads its pools. */
export const SPREAD = Symbol('spread');

const MARK_CHECKED_MS = 1000;
const now = performance.now.bind(performance);

/** Where a pool's keys are. During a deploy some processes spread it and some do not, so each evicts for both. */
export class Shards {
  /** The keys of the pool as it is when it is not spread. */
  readonly whole: StoreKeys;
  readonly #shards: readonly StoreKeys[];
  readonly #isSpread: boolean;
  #markedAt = -Infinity;
  readonly #markOnce = inOneRun(() => this.#mark());

  constructor(
    pool: string,
    readonly store: Store,
    readonly ask: Ask,
  ) {
    const isSpread = Reflect.get(store, SPREAD) as boolean | undefined;
    this.whole = keysOf(pool);
    this.#shards = isSpread === undefined ? [] : SHARD_TAGS.map((tag) => keysOf(pool, tag));
    this.#isSpread = isSpread === true;
  }

  /** Where this process reads and writes an entry. */
  of(key: string): StoreKeys {
    return this.#isSpread ? (this.#shards[shardOf(key)] as StoreKeys) : this.whole;
  }

  /** The shards that this process knows to be in use. */
  get own(): readonly StoreKeys[] {
    return this.#isSpread ? this.#shards : [];
  }

  /** The shards that only other processes use. */
  *ofOthers(): Task<readonly StoreKeys[]> {
    if (this.#isSpread || this.#shards.length === 0) return [];
    const [mark] = yield* wait(this.ask(() => this.store.get([this.whole.spread])));
    return mark === undefined ? [] : this.#shards;
  }

  /** Tells the other processes to evict in the shards too. Gives whether those had to be cleared first. */
  mark(): Awaitable<boolean> {
    return this.#isSpread && now() - this.#markedAt >= MARK_CHECKED_MS && this.#markOnce();
  }

  /** An eviction may have passed the shards by, and the next read must not copy what it left into memory. */
  doubtMark(): void {
    this.#markedAt = -Infinity;
  }

  *#mark(): Task<boolean> {
    const { store, ask, whole } = this;
    const [mark] = yield* wait(ask(() => store.get([whole.spread])));
    const isNew = mark !== 'cleared';
    if (isNew) {
      // While the server had no mark, evictions passed the shards by.
      yield* wait(ask(() => store.set(whole.spread, 'clearing', undefined)));
      yield* wait(ask(() => store.delete(this.#shards.map(({ pool }) => pool))));
      yield* wait(ask(() => store.set(whole.spread, 'cleared', undefined)));
    }
    this.#markedAt = now();
    return isNew;
  }
}

/** What an eviction deletes in one shard, or in the whole pool. `shared` are the tokens of the pool and of tags. */
export interface Part {
  readonly keys: StoreKeys;
  readonly names: readonly string[];
  readonly shared: readonly string[];
}

export function partsOf(eviction: Eviction, places: readonly StoreKeys[]): Part[] {
  const { keys: entries = [], tags = [], allEntries } = eviction;
  const homes = places.some(({ shard }) => shard !== undefined)
    ? entries.map((key) => SHARD_TAGS[shardOf(key)])
    : [];
  return places.flatMap((keys) => {
    const shared = [...(allEntries ? [keys.pool] : []), ...tags.map(keys.tag)];
    const here = entries.filter((_, at) => keys.shard === undefined || keys.shard === homes[at]);
    const names = [...shared, ...here.flatMap((key) => keysOfEntry(keys, key))];
    return names.length > 0 ? { keys, names, shared } : [];
  });
}
