import { messageOf } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { type Address, type Entry, type Eviction, fromText, isLive } from '../pools/entry.js';
import { settings } from '../settings.js';
import { all, run, type Task, wait } from '../sync-or-async.js';
import type { Awaitable, Store } from '../types.js';
import { type Ask, breakerOf, type CircuitBreaker } from './circuit-breaker.js';
import { PoolBus, type Subscription } from './eviction-bus.js';
import { KeyIndex, SETS, type Sets } from './key-index.js';
import { isSameList, type Layer, type Version } from './layer.js';
import { RestartWatch, SERVER, type Server } from './restarts.js';
import { Retries } from './retries.js';
import { partsOf, Shards } from './shards.js';
import { StoreLocks } from './store-locks.js';
import { decode, encode, keysOfEntry, type StoreKeys } from './stored-format.js';

const { randomBytes } = process.getBuiltinModule('node:crypto');

// A new token lasts for the method's run. Only when there is an entry is it made to outlast that.
const NEW_TOKEN_MS = 15 * 60_000;
const TOKEN_MARGIN_MS = 5 * 60_000;
// Only for the time between an update's last look at the revision and its change of it.
const TURN_MS = 60_000;
const REVISION = 2;

export interface Placement {
  readonly pool: string;
  readonly deadline: number;
  /** Takes other processes' evictions, where there are layers above this one. */
  readonly onEviction?: (eviction: Eviction) => void;
}

/**
 * A pool's entries in a store. An entry counts only while the random tokens of its pool, key and
 * tags are those it was written with. Evicting deletes a token, so one that the server has dropped
 * by itself costs a miss and never revives an entry. An update changes one more token, the key's
 * revision. Only the oldest entries were written with none.
 */
export class StoreLayer implements Layer {
  readonly isSynchronous: boolean;
  readonly locks: StoreLocks;
  readonly shards: Shards;
  /** The pool's token, whose deletion also stands for that of each shard's. */
  readonly #poolKey: string;
  readonly #breaker: CircuitBreaker;
  readonly #bus: PoolBus | undefined;
  #subscription: Subscription | undefined;
  #preparing: Awaitable<unknown>;
  #isPrepared = false;
  readonly #undeleted: Retries<string>;
  readonly #unannounced: Retries<string>;
  readonly #sets: Sets | undefined;
  readonly #server: Server | undefined;
  readonly #tokens: Server['tokens'];
  readonly #restarts = new Map<StoreKeys, RestartWatch>();
  #longestTtl = 0;

  constructor(
    readonly name: string,
    readonly ttl: number,
    readonly store: Store,
    readonly placement: Placement,
  ) {
    this.isSynchronous = store.isSynchronous === true;
    this.#breaker = breakerOf(store, placement.deadline);
    this.#bus = PoolBus.of(store, placement.pool);
    const ask: Ask = (request) => this.#ask(request);
    this.locks = new StoreLocks(store, ask);
    this.shards = new Shards(placement.pool, store, ask);
    this.#poolKey = this.shards.whole.pool;
    this.#sets = Reflect.get(store, SETS) as Sets | undefined;
    this.#server = Reflect.get(store, SERVER) as Server | undefined;
    this.#tokens = this.#server?.tokens ?? store;
    this.#undeleted = new Retries((names) => this.#deleteAgain(names), this.#poolKey);
    this.#unannounced = new Retries(() => this.#announce({ allEntries: true }), this.#poolKey);
  }

  get isDeaf(): boolean {
    return this.#bus?.isHearing === false;
  }

  prepare(): Awaitable<void> {
    if (this.#bus && this.placement.onEviction && !this.#isPrepared) {
      this.#isPrepared = true;
      const { ready } = this.#listen(this.#bus);
      // The read makes a client that connects on demand do so.
      const connected = this.#ask(() => Promise.all([ready, this.store.get([this.#poolKey])]));
      this.#preparing = Promise.resolve(connected).finally(() => (this.#preparing = undefined));
    }
    return this.#preparing as Awaitable<void>;
  }

  #listen(bus: PoolBus): Subscription {
    const onEviction = (eviction: Eviction): void => {
      this.shards.doubtMark();
      this.placement.onEviction?.(eviction);
    };
    return (this.#subscription ??= bus.listen(onEviction, () =>
      this.#undeleted.add([this.#poolKey]),
    ));
  }

  #checkServer(): void {
    if (this.#bus?.bus.canFailOver) this.#listen(this.#bus).check();
  }

  close(): void {
    this.#subscription?.stop();
  }

  read(address: Address, grace?: number): Awaitable<Entry | undefined> {
    return run(this.#read(address, grace));
  }

  *#read({ key, tags }: Address, grace?: number): Task<Entry | undefined> {
    this.#checkServer();
    yield* this.#undeleted.flush();
    const names = this.#tokenKeys({ key, tags });
    const asked = [this.shards.of(key).entry(key), ...names];
    const [[text, ...found], wasCleared] = (yield* wait(
      all<unknown>([run(this.#get(key, asked)), this.shards.mark()]),
    )) as [(string | undefined)[], boolean];
    if (typeof text !== 'string' || wasCleared) return undefined;
    const stored = this.#open(key, () => decode(text));
    if (stored.key !== key || !isLive(stored, grace)) return undefined;

    const needed = this.#tokenKeys(stored);
    const tokens = isSameList(needed, names) ? found : yield* this.#get(key, needed);
    if (!isSameList(stored.tokens, asVersion(tokens))) return undefined;
    const { expires, horizon } = stored;
    return {
      content: this.#open(key, () => fromText(stored.value, stored)),
      tags: stored.tags,
      expires,
      horizon,
    };
  }

  reserve(address: Address): Awaitable<Version | undefined> {
    return run(this.#reserve(address));
  }

  /** Claims only what is absent, since a claim would also cut short the life of a token. */
  *#reserve(address: Address): Task<Version | undefined> {
    this.#checkServer();
    yield* this.#undeleted.flush();
    yield* wait(this.shards.mark());
    const names = this.#tokenKeys(address);
    const found = yield* this.#get(address.key, names);
    const tokenAt = (name: string, at: number): Awaitable<string | undefined> =>
      found[at] ?? this.#tokens.claim(name, newToken(), at === 0 ? undefined : NEW_TOKEN_MS);
    const version = yield* wait(this.#ask(() => all(names.map(tokenAt))));
    return version.every((token) => typeof token === 'string') ? version : undefined;
  }

  stamp(): Awaitable<string | undefined> {
    return this.#ask(() => this.#tokens.claim(this.shards.whole.stamp, newToken(), NEW_TOKEN_MS));
  }

  honours(address: Address, version: Version): Awaitable<boolean> {
    return run(this.#honours(address, version));
  }

  *#honours(address: Address, version: Version): Task<boolean> {
    const tokens = yield* this.#get(address.key, this.#tokenKeys(address));
    return isSameList(version, asVersion(tokens));
  }

  supersede(key: string, version: Version): Awaitable<Version | undefined> {
    return run(this.#supersede(key, version));
  }

  /** Compares and sets under a lock. The server may drop any key meanwhile, the lock too. */
  *#supersede(key: string, version: Version): Task<Version | undefined> {
    const [, keyToken = '', held] = version;
    const keys = this.shards.of(key);
    const [turn, revision, next] = [keys.turn(keyToken), keys.revision(key), newToken()];
    yield* this.#endStamp();
    if ((yield* wait(this.#ask(() => this.store.claim(turn, next, TURN_MS)))) !== next)
      return undefined;
    // An entry that was written with no revision would count again if the new one were lost.
    const look = (): Awaitable<unknown[]> =>
      all<unknown>([this.store.get([revision]), this.store.delete([keys.entry(key)])]);
    const isCurrent = (yield* wait(this.#ask(look))).flat()[0] === held;
    if (isCurrent) yield* wait(this.#ask(() => this.#tokens.set(revision, next, NEW_TOKEN_MS)));
    if (!(yield* this.locks.release(turn, next)) || !isCurrent) return undefined;
    const others = [this.shards.whole, ...(yield* this.shards.ofOthers())];
    const copies = partsOf({ keys: [key] }, others).filter((part) => part.keys !== keys);
    if (copies.length > 0) yield* this.#delete(copies.flatMap(({ names }) => names));
    yield* this.#announce({ keys: [key] });
    return version.with(REVISION, next);
  }

  write(key: string, entry: Entry, version: Version): Awaitable<unknown> {
    const text = encode(key, entry, version);
    const { maxValueBytes = Infinity } = this.store;
    const bytes = Buffer.byteLength(text);
    if (bytes > maxValueBytes) {
      throw new ClassyError(
        'CLASSY_VALUE_TOO_LARGE',
        `The entry ${key} has ${bytes} bytes, and the layer ${this.name} takes ${maxValueBytes}. ` +
          "Cache less, or raise the store's maxValueBytes.",
      );
    }
    const ttl = entry.expires + (entry.grace ?? 0) - settings.clock();
    // A tag is shared with entries that may live longer than this one.
    if (entry.tags.length > 0) this.#longestTtl = Math.max(this.#longestTtl, ttl);
    const keys = this.shards.of(key);
    const [name, ...tokens] = keysOfEntry(keys, key).toReversed() as [string, ...string[]];
    const tags = entry.tags.map(keys.tag);
    const renew = (life: number) => (token: string) =>
      this.#tokens.claim(token, newToken(), finite(life + TOKEN_MARGIN_MS));
    const isEndless = finite(ttl) === undefined;
    const endlessTags = finite(this.#longestTtl) === undefined ? tags : [];
    const requests = (): Awaitable<unknown>[] => [
      this.store.set(name, text, finite(ttl)),
      ...tokens.map(renew(ttl)),
      ...tags.map(renew(this.#longestTtl)),
      ...(((isEndless || endlessTags.length > 0) &&
        this.#indexOf(keys)?.add(isEndless ? [name, ...tokens] : [], endlessTags)) ||
        []),
    ];
    return this.#ask(() => all(requests()), keys.pool);
  }

  evict(eviction: Eviction): Awaitable<void> {
    return run(this.#evict(eviction));
  }

  *#evict(eviction: Eviction): Task {
    const parts = partsOf(eviction, [this.shards.whole, ...this.shards.own]);
    const names = parts.flatMap((part) => part.names);
    if (names.length === 0) return;
    try {
      yield* this.#endStamp();
      const steps = [this.#delete(names), this.shards.ofOthers()] as Task<unknown>[];
      const [, others] = yield* wait(all(steps.map(run)));
      const more = partsOf(eviction, others as StoreKeys[]);
      if (more.length > 0) yield* this.#delete(more.flatMap((part) => part.names));
      parts.push(...more);
    } catch (error) {
      this.#undeleted.add(names);
      throw error;
    }
    yield* this.#announce(eviction);
    const sweeps = parts.flatMap(
      (part) => this.#indexOf(part.keys)?.sweep(part.names, part.shared) ?? [],
    );
    yield* wait(all(sweeps.map(run)));
  }

  /** `names` are all in the shard of `key`. */
  *#get(key: string, names: readonly string[]): Task<readonly (string | undefined)[]> {
    const get = (): ReturnType<Store['get']> =>
      this.#ask(() => this.store.get(names), names.at(-1));
    if (!this.#server) return yield* wait(get());
    const keys = this.shards.of(key);
    const watch =
      this.#restarts.get(keys) ??
      new RestartWatch(this.store, this.#server, keys, (request) => this.#ask(request, keys.pool));
    this.#restarts.set(keys, watch);
    return yield* watch.read(get);
  }

  /** Ahead of any other token: an update that finds those ended has to find the stamp ended too. */
  #endStamp(): Task {
    return this.#delete([this.shards.whole.stamp]);
  }

  *#delete(names: readonly string[]): Task {
    this.#checkServer();
    yield* wait(this.#ask(() => this.store.delete(names)));
  }

  *#announce(eviction: Eviction): Task {
    try {
      if (this.#bus) yield* wait(this.#ask(() => this.#bus?.announce(eviction)));
    } catch (error) {
      this.#unannounced.add([this.#poolKey]);
      throw error;
    }
  }

  *#deleteAgain(names: readonly string[]): Task {
    yield* this.#endStamp();
    const own = names.includes(this.#poolKey) ? this.shards.own : [];
    const shards = [...own, ...(yield* this.shards.ofOthers())];
    yield* this.#delete([...names, ...shards.map(({ pool }) => pool)]);
    try {
      yield* this.#announce({ allEntries: true });
    } catch {
      // It is tried again by itself, and reads need not wait for it.
    }
  }

  #indexOf(keys: StoreKeys): KeyIndex | undefined {
    const ask: Ask = (request) => this.#ask(request, keys.pool);
    return this.#sets && new KeyIndex(this.store, this.#sets, keys, ask);
  }

  #tokenKeys({ key, tags }: Address): string[] {
    const { pool, key: keyOf, revision, tag } = this.shards.of(key);
    return [pool, keyOf(key), revision(key), ...tags.map(tag)];
  }

  #ask<Answer>(request: () => Awaitable<Answer>, near = this.#poolKey): Awaitable<Answer> {
    return this.#breaker.ask(near, request);
  }

  #open<Part>(key: string, read: () => Part): Part {
    try {
      return read();
    } catch (cause) {
      throw new ClassyError(
        'CLASSY_CORRUPT_ENTRY',
        `The entry ${key} in the layer ${this.name} cannot be read, and counts as a miss: ${messageOf(cause)}`,
        { cause },
      );
    }
  }
}

function newToken(): string {
  return randomBytes(12).toString('base64url');
}

function asVersion(tokens: readonly unknown[]): Version {
  return tokens.with(REVISION, tokens[REVISION] ?? '') as string[];
}

function finite(ms: number): number | undefined {
  return ms > Number.MAX_SAFE_INTEGER / 2 ? undefined : Math.max(1, Math.ceil(ms));
}
