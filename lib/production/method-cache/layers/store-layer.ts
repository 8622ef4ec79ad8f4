import { messageOf } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { type Address, type Entry, type Eviction, fromText, isLive } from '../pools/entry.js';
import { settings } from '../settings.js';
import { all, run, type Task, wait } from '../sync-or-async.js';
import type { Awaitable, Store } from '../types.js';
import { breakerOf, type CircuitBreaker } from './circuit-breaker.js';
import { PoolBus, type Subscription } from './eviction-bus.js';
import { EvictionRetries } from './eviction-retries.js';
import { isSameList, type Layer, type Version } from './layer.js';
import { decode, encode, keysOf, type StoreKeys } from './stored-format.js';

const { randomBytes } = process.getBuiltinModule('node:crypto');

// A token is taken before the method runs, and has to outlast the entry that is written after it.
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
 * revision, which is absent until the first.
 */
export class StoreLayer implements Layer {
  readonly isSynchronous: boolean;
  readonly #keys: StoreKeys;
  readonly #breaker: CircuitBreaker;
  readonly #bus: PoolBus | undefined;
  #subscription: Subscription | undefined;
  #preparing: Awaitable<unknown>;
  readonly #undeleted: EvictionRetries;
  readonly #unannounced: EvictionRetries;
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
    this.#undeleted = new EvictionRetries(this.#keys.pool, (names) => this.#deleteAgain(names));
    this.#unannounced = new EvictionRetries(this.#keys.pool, () =>
      this.#announce({ allEntries: true }),
    );
  }

  prepare(): Awaitable<void> {
    const { onEviction } = this.placement;
    if (this.#bus && onEviction && !this.#subscription) {
      const { ready } = (this.#subscription = this.#bus.listen(onEviction));
      // The read makes a client that connects on demand do so.
      const connected = this.#ask(() => Promise.all([ready, this.store.get([this.#keys.pool])]));
      this.#preparing = Promise.resolve(connected).finally(() => (this.#preparing = undefined));
    }
    return this.#preparing as Awaitable<void>;
  }

  close(): void {
    this.#subscription?.stop();
  }

  read(address: Address): Awaitable<Entry | undefined> {
    return run(this.#read(address));
  }

  *#read({ key, tags }: Address): Task<Entry | undefined> {
    yield* this.#undeleted.flush();
    const names = this.#tokenKeys({ key, tags });
    const [text, ...found] = yield* wait(
      this.#ask(() => this.store.get([this.#keys.entry(key), ...names])),
    );
    if (typeof text !== 'string') return undefined;
    const stored = this.#open(key, () => decode(text));
    if (stored.key !== key || !isLive(stored)) return undefined;

    const needed = this.#tokenKeys(stored);
    const tokens = isSameList(needed, names)
      ? found
      : yield* wait(this.#ask(() => this.store.get(needed)));
    if (!isSameList(stored.tokens, asVersion(tokens))) return undefined;
    const { expires, horizon } = stored;
    return {
      content: this.#open(key, () => fromText(stored.value, stored)),
      tags: stored.tags,
      expires,
      horizon,
    };
  }

  reserve(address: Address, ttl: number): Awaitable<Version | undefined> {
    return run(this.#reserve(address, Math.min(ttl, this.ttl)));
  }

  *#reserve(address: Address, ttl: number): Task<Version | undefined> {
    yield* this.#undeleted.flush();
    // A tag is shared with entries that may live longer than this one.
    if (address.tags.length > 0) this.#longestTtl = Math.max(this.#longestTtl, ttl);
    const claim = (name: string, life: number): Awaitable<string | undefined> =>
      this.store.claim(name, newToken(), finite(life + TOKEN_MARGIN_MS));
    const requests = (): Awaitable<unknown>[] => [
      claim(this.#keys.pool, Infinity),
      claim(this.#keys.key(address.key), ttl),
      this.store.get([this.#keys.revision(address.key)]),
      ...address.tags.map((tag) => claim(this.#keys.tag(tag), this.#longestTtl)),
    ];
    const version = asVersion((yield* wait(this.#ask(() => all(requests())))).flat());
    return version.every((token) => typeof token === 'string') ? version : undefined;
  }

  honours(address: Address, version: Version): Awaitable<boolean> {
    return run(this.#honours(address, version));
  }

  *#honours(address: Address, version: Version): Task<boolean> {
    const tokens = yield* wait(this.#ask(() => this.store.get(this.#tokenKeys(address))));
    return isSameList(version, asVersion(tokens));
  }

  supersede(key: string, version: Version, ttl: number): Awaitable<Version | undefined> {
    return run(this.#supersede(key, version, Math.min(ttl, this.ttl)));
  }

  *#supersede(key: string, version: Version, ttl: number): Task<Version | undefined> {
    const [, keyToken = '', revision = ''] = version;
    const next = newToken();
    const turn = this.#keys.turn(keyToken, revision);
    if ((yield* wait(this.#ask(() => this.store.claim(turn, next, TURN_MS)))) !== next)
      return undefined;
    yield* wait(
      this.#ask(() =>
        this.store.set(this.#keys.revision(key), next, finite(ttl + TOKEN_MARGIN_MS)),
      ),
    );
    yield* this.#announce({ keys: [key] });
    return version.with(REVISION, next);
  }

  write(key: string, entry: Entry, version: Version): Awaitable<void> {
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
    const ttl = finite(entry.expires - settings.clock());
    return this.#ask(() => this.store.set(this.#keys.entry(key), text, ttl));
  }

  evict(eviction: Eviction): Awaitable<void> {
    return run(this.#evict(eviction));
  }

  *#evict(eviction: Eviction): Task {
    const { keys = [], tags = [], allEntries } = eviction;
    const names = [
      ...(allEntries ? [this.#keys.pool] : []),
      ...keys.flatMap((key) => [
        this.#keys.key(key),
        this.#keys.entry(key),
        this.#keys.revision(key),
      ]),
      ...tags.map((tag) => this.#keys.tag(tag)),
    ];
    if (names.length === 0) return;
    try {
      yield* this.#delete(names);
    } catch (error) {
      this.#undeleted.add(names);
      throw error;
    }
    yield* this.#announce(eviction);
  }

  *#delete(names: readonly string[]): Task {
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

  #tokenKeys({ key, tags }: Address): string[] {
    const { pool, key: keyOf, revision, tag } = this.#keys;
    return [pool, keyOf(key), revision(key), ...tags.map(tag)];
  }

  #ask<Answer>(request: () => Awaitable<Answer>): Awaitable<Answer> {
    return this.#breaker.ask(request);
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
