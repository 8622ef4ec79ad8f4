import { messageOf } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { type Address, type Entry, type Eviction, fromText, isLive } from '../pools/entry.js';
import { settings } from '../settings.js';
import { all, run, type Task, wait } from '../sync-or-async.js';
import type { Awaitable, Store } from '../types.js';
import { type Ask, breakerOf, type CircuitBreaker } from './circuit-breaker.js';
import { PoolBus, type Subscription } from './eviction-bus.js';
import { EvictionRetries } from './eviction-retries.js';
import { KeyIndex, SETS, type Sets } from './key-index.js';
import { isSameList, type Layer, type Version } from './layer.js';
import { StoreLocks } from './store-locks.js';
import { decode, encode, keysOf, type StoreKeys } from './stored-format.js';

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
  readonly #keys: StoreKeys;
  readonly #breaker: CircuitBreaker;
  readonly #bus: PoolBus | undefined;
  #subscription: Subscription | undefined;
  #preparing: Awaitable<unknown>;
  #isPrepared = false;
  readonly #undeleted: EvictionRetries;
  readonly #unannounced: EvictionRetries;
  readonly #index: KeyIndex | undefined;
  #longestTtl = 0;

  constructor(
    readonly name: string,
    readonly ttl: number,
    readonly store: Store,
    readonly placement: Placement,
  ) {
    this.isSynchronous = store.isSynchronous === true;
    this.#keys = keysOf(placement.pool);
    this.#breaker = breakerOf(store, placement.deadline);
    this.#bus = PoolBus.of(store, placement.pool);
    const ask: Ask = (request) => this.#ask(request);
    this.locks = new StoreLocks(store, ask);
    const sets = Reflect.get(store, SETS) as Sets | undefined;
    this.#index = sets && new KeyIndex(store, sets, this.#keys, ask);
    this.#undeleted = new EvictionRetries(this.#keys.pool, (names) => this.#deleteAgain(names));
    this.#unannounced = new EvictionRetries(this.#keys.pool, () =>
      this.#announce({ allEntries: true }),
    );
  }

  get isDeaf(): boolean {
    return this.#bus?.isHearing === false;
  }

  prepare(): Awaitable<void> {
    if (this.#bus && this.placement.onEviction && !this.#isPrepared) {
      this.#isPrepared = true;
      const { ready } = this.#listen(this.#bus);
      // The read makes a client that connects on demand do so.
      const connected = this.#ask(() => Promise.all([ready, this.store.get([this.#keys.pool])]));
      this.#preparing = Promise.resolve(connected).finally(() => (this.#preparing = undefined));
    }
    return this.#preparing as Awaitable<void>;
  }

  #listen(bus: PoolBus): Subscription {
    const { onEviction = () => undefined } = this.placement;
    return (this.#subscription ??= bus.listen(onEviction, () =>
      this.#undeleted.add([this.#keys.pool]),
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
    const [text, ...found] = yield* this.#get([this.#keys.entry(key), ...names]);
    if (typeof text !== 'string') return undefined;
    const stored = this.#open(key, () => decode(text));
    if (stored.key !== key || !isLive(stored, grace)) return undefined;

    const needed = this.#tokenKeys(stored);
    const tokens = isSameList(needed, names) ? found : yield* this.#get(needed);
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
    const names = this.#tokenKeys(address);
    const found = yield* this.#get(names);
    const tokenAt = (name: string, at: number): Awaitable<string | undefined> =>
      found[at] ?? this.store.claim(name, newToken(), at === 0 ? undefined : NEW_TOKEN_MS);
    const version = yield* wait(this.#ask(() => all(names.map(tokenAt))));
    return version.every((token) => typeof token === 'string') ? version : undefined;
  }

  honours(address: Address, version: Version): Awaitable<boolean> {
    return run(this.#honours(address, version));
  }

  *#honours(address: Address, version: Version): Task<boolean> {
    const tokens = yield* this.#get(this.#tokenKeys(address));
    return isSameList(version, asVersion(tokens));
  }

  supersede(key: string, version: Version): Awaitable<Version | undefined> {
    return run(this.#supersede(key, version));
  }

  /** Compares and sets under a lock. The server may drop any key meanwhile, the lock too. */
  *#supersede(key: string, version: Version): Task<Version | undefined> {
    const [, keyToken = '', held] = version;
    const [turn, revision, next] = [
      this.#keys.turn(keyToken),
      this.#keys.revision(key),
      newToken(),
    ];
    if ((yield* wait(this.#ask(() => this.store.claim(turn, next, TURN_MS)))) !== next)
      return undefined;
    // An entry that was written with no revision would count again if the new one were lost.
    const look = (): Awaitable<unknown[]> =>
      all<unknown>([this.store.get([revision]), this.store.delete([this.#keys.entry(key)])]);
    const isCurrent = (yield* wait(this.#ask(look))).flat()[0] === held;
    if (isCurrent) yield* wait(this.#ask(() => this.store.set(revision, next, NEW_TOKEN_MS)));
    if (!(yield* this.locks.release(turn, next)) || !isCurrent) return undefined;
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
    const [name, ...tokens] = this.#keysOfEntry(key).toReversed() as [string, ...string[]];
    const tags = entry.tags.map(this.#keys.tag);
    const renew = (life: number) => (token: string) =>
      this.store.claim(token, newToken(), finite(life + TOKEN_MARGIN_MS));
    const isEndless = finite(ttl) === undefined;
    const endlessTags = finite(this.#longestTtl) === undefined ? tags : [];
    const requests = (): Awaitable<unknown>[] => [
      this.store.set(name, text, finite(ttl)),
      ...tokens.map(renew(ttl)),
      ...tags.map(renew(this.#longestTtl)),
      ...(((isEndless || endlessTags.length > 0) &&
        this.#index?.add(isEndless ? [name, ...tokens] : [], endlessTags)) ||
        []),
    ];
    return this.#ask(() => all(requests()));
  }

  evict(eviction: Eviction): Awaitable<void> {
    return run(this.#evict(eviction));
  }

  *#evict(eviction: Eviction): Task {
    const { keys = [], tags = [], allEntries } = eviction;
    const shared = [...(allEntries ? [this.#keys.pool] : []), ...tags.map(this.#keys.tag)];
    const names = [...shared, ...keys.flatMap((key) => this.#keysOfEntry(key))];
    if (names.length === 0) return;
    try {
      yield* this.#delete(names);
    } catch (error) {
      this.#undeleted.add(names);
      throw error;
    }
    yield* this.#announce(eviction);
    if (this.#index) yield* this.#index.sweep(names, shared);
  }

  *#get(names: readonly string[]): Task<readonly (string | undefined)[]> {
    return yield* wait(this.#ask(() => this.store.get(names)));
  }

  *#delete(names: readonly string[]): Task {
    this.#checkServer();
    yield* wait(this.#ask(() => this.store.delete(names)));
  }

  *#announce(eviction: Eviction): Task {
    try {
      if (this.#bus) yield* wait(this.#ask(() => this.#bus?.announce(eviction)));
    } catch (error) {
      this.#unannounced.add([this.#keys.pool]);
      throw error;
    }
  }

  *#deleteAgain(names: readonly string[]): Task {
    yield* this.#delete(names);
    try {
      yield* this.#announce({ allEntries: true });
    } catch {
      // It is tried again by itself, and reads need not wait for it.
    }
  }

  #keysOfEntry(key: string): string[] {
    return [this.#keys.key(key), this.#keys.revision(key), this.#keys.entry(key)];
  }

  #tokenKeys({ key, tags }: Address): string[] {
    const { pool, key: keyOf, revision, tag } = this.#keys;
    return [pool, keyOf(key), revision(key), ...tags.map(tag)];
  }

  #ask<Answer>(request: () => Awaitable<Answer>): Awaitable<Answer> {
    return this.#breaker.ask(this.#keys.pool, request);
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
