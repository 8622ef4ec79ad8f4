import { isThenable } from '../../../common/checks.js';
import { sequence } from '../../intercept/sequence.js';
import { EvictionLog } from '../consistency/eviction-log.js';
import { type Caller, publish } from '../events.js';
import { isSameList, type Layer, type Version } from '../layers/layer.js';
import { MemoryLayer } from '../layers/memory-layer.js';
import { settings } from '../settings.js';
import { type Task, wait } from '../sync-or-async.js';
import type { Awaitable } from '../types.js';
import { type Address, type Content, type Entry, hasTags, isLive } from './entry.js';
import { type Filling, type Lifetime, ttlFor } from './lifetime.js';

// Once its instance or its process has gone, nothing can read such an entry, and nothing would remove it.
const PRIVATE_ENTRY_MS = 3_600_000;

export interface Policy extends Filling {
  readonly jitter: number;
  readonly earlyRefresh: number;
}

/** A search through the layers, and the right to write into those that came before any hit. */
export interface Lookup {
  readonly pool: Pool;
  readonly address: Address;
  readonly caller: Caller;
  readonly lifetime: Lifetime;
  readonly since: number;
  readonly versions: (Version | undefined)[];
  hit?: { readonly entry: Entry; readonly layer: string };
}

export interface Purpose {
  readonly reads: boolean;
  /** Whether a value will be written if none is found. */
  readonly fills: boolean;
  readonly lifetime?: Lifetime;
  /** From when evictions count, if the value may be older than the lookup. */
  readonly since?: number;
}

/** Layers under one name. It reads and fills them, and a layer's fault is only an error event. */
export class Pool {
  readonly isSynchronous: boolean;
  /** Whether other processes can evict from it. */
  readonly isShared: boolean;
  /** The top layer, where that is memory. */
  readonly front: MemoryLayer | undefined;

  constructor(
    readonly name: string,
    readonly layers: readonly Layer[],
    readonly policy: Policy,
    /** `begun` orders this process's own changes. `ended` spoils fills that were under way. */
    readonly logs = { begun: new EvictionLog(), ended: new EvictionLog() },
  ) {
    const [top] = layers;
    this.isSynchronous = layers.every((layer) => layer.isSynchronous);
    this.isShared = layers.some((layer) => !(layer instanceof MemoryLayer));
    this.front = top instanceof MemoryLayer ? top : undefined;
  }

  only(layer: string): Pool {
    return new Pool(
      this.name,
      this.layers.filter(({ name }) => name === layer),
      this.policy,
      this.logs,
    );
  }

  *prepare(caller: Caller): Task {
    for (const layer of this.layers) {
      if (layer.prepare) yield* this.attempt(layer, undefined, caller, () => layer.prepare?.());
    }
  }

  /** A hit is copied into the layers above it, for the time that it has left. */
  *lookUp(
    address: Address,
    caller: Caller,
    { reads, fills, since, lifetime }: Purpose,
  ): Task<Lookup> {
    const { key } = address;
    yield* this.prepare(caller);
    const lookup: Lookup = {
      pool: this,
      address,
      caller,
      lifetime: { ...this.policy, ...lifetime },
      since: since ?? sequence.now,
      versions: [],
    };
    for (const layer of this.layers) {
      const entry = reads && (yield* this.attempt(layer, key, caller, () => layer.read(address)));
      if (entry && hasTags(entry, address.tags)) {
        lookup.hit = { entry, layer: layer.name };
        yield* this.copy(lookup, entry);
        break;
      }
      if (!fills && layer === this.layers.at(-1)) break;
      // Before the next layer is read, so that an eviction in between spoils the version.
      lookup.versions.push(yield* this.attempt(layer, key, caller, () => layer.reserve(address)));
    }
    return lookup;
  }

  /** A lookup that reads nothing, for a value that will be written whatever is there. */
  reserve(address: Address, caller: Caller, lifetime: Lifetime): Task<Lookup> {
    return this.lookUp(address, caller, { reads: false, fills: true, lifetime });
  }

  /** Two of these are alike only if no process has evicted or replaced anything in between. */
  *stamp(caller: Caller): Task<string> {
    let stamp = '';
    for (const layer of this.layers.filter((each) => 'stamp' in each))
      stamp +=
        (yield* this.attempt(layer, undefined, caller, () => layer.stamp?.())) ?? ++sequence.now;
    return stamp;
  }

  /** Only the last layer knows of every eviction, so only that one is asked. */
  *readStale(address: Address, caller: Caller, grace: number): Task<Lookup['hit']> {
    const [layer, since] = [this.layers.at(-1) as Layer, sequence.now];
    const entry = yield* this.attempt(layer, address.key, caller, () => layer.read(address, grace));
    const isGood =
      entry && hasTags(entry, address.tags) && !this.logs.begun.touches(address, since);
    return isGood ? { entry, layer: layer.name } : undefined;
  }

  /** For a newer result that was not stored, which has replaced the expired one all the same. */
  *dropStale({ address, caller, lifetime: { grace } }: Lookup): Task {
    const stale = grace ? yield* this.readStale(address, caller, grace) : undefined;
    if (!stale || isLive(stale.entry)) return;
    const last = this.layers.at(-1) as Layer;
    yield* this.attempt(last, address.key, caller, () => last.evict({ keys: [address.key] }));
  }

  /** Gives whether every layer took it. */
  *fill(lookup: Lookup, content: Content): Task<boolean> {
    const { address, caller, lifetime } = lookup;
    const last = this.layers.at(-1) as Layer;
    const ttl = yield* this.attempt(last, address.key, caller, () =>
      ttlFor(lifetime, content.value),
    );
    if (ttl === undefined || ttl <= 0) return false;
    const { jitter } = this.policy;
    const now = settings.clock();
    const share = jitter > 0 ? 1 - jitter * settings.random() : 1;
    const life = ttl === Infinity && address.isPrivate && this.isShared ? PRIVATE_ENTRY_MS : ttl;
    const endIn = (layer: Layer): number => now + Math.min(life, layer.ttl) * share;
    const horizon = Math.max(...this.layers.map(endIn));
    const { tags } = address;
    return yield* this.#write(lookup, tags, (layer) => ({
      content,
      tags,
      expires: endIn(layer),
      horizon,
      grace: layer === last ? lifetime.grace : 0,
    }));
  }

  *copy(lookup: Lookup, entry: Entry): Task<boolean> {
    if (lookup.versions.length === 0) return true;
    const now = settings.clock();
    // A TTL that comes from the result is in the entry's expiry already.
    const ttl = typeof lookup.lifetime.ttl === 'number' ? lookup.lifetime.ttl : Infinity;
    return yield* this.#write(lookup, entry.tags, (layer) => ({
      ...entry,
      grace: 0,
      expires: Math.min(entry.expires, now + Math.min(ttl, layer.ttl)),
    }));
  }

  *#write(
    lookup: Lookup,
    tags: readonly string[],
    entryFor: (layer: Layer) => Entry,
  ): Task<boolean> {
    const { address, caller, versions } = lookup;
    const { key } = address;
    // A stale entry would replace a newer one, and memory has no tokens to show another process's eviction.
    if (!(yield* this.isUntouched(lookup))) return false;
    let isEverywhere = true;
    for (let index = versions.length - 1; index >= 0; index--) {
      const [layer, version] = [this.layers[index] as Layer, versions[index]];
      if (this.logs.ended.touches({ key, tags }, lookup.since)) return false;
      // An entry from a lower layer can have tags that the version has no tokens for.
      const fits = layer instanceof MemoryLayer || isSameList(tags, address.tags);
      if (!version || !fits || this.layers.some((other, at) => at > index && other.isDeaf)) {
        isEverywhere = false;
        continue;
      }
      const isWritten = yield* this.attempt(layer, key, caller, () =>
        succeeded(layer.write(key, entryFor(layer), version)),
      );
      isEverywhere &&= isWritten === true;
    }
    return isEverywhere;
  }

  /** Whether nothing in this process has evicted the entry since the lookup. */
  isCurrent({ address, since }: Lookup): boolean {
    return !this.logs.ended.touches(address, since);
  }

  /** The same, for any process. */
  *isUntouched(lookup: Lookup): Task<boolean> {
    const { address, caller, versions } = lookup;
    for (const [index, version] of versions.entries()) {
      const layer = this.layers[index] as Layer;
      const honours = (): Awaitable<boolean> => !version || layer.honours(address, version);
      if ((yield* this.attempt(layer, address.key, caller, honours)) === false) return false;
    }
    return this.isCurrent(lookup);
  }

  *attempt<Result>(
    layer: Layer,
    key: string | undefined,
    caller: Caller,
    work: () => Awaitable<Result>,
  ): Task<Result | undefined> {
    try {
      return yield* wait(work());
    } catch (error) {
      publish(caller, {
        type: 'error',
        pool: this.name,
        layer: layer.name,
        key,
        error: error as Error,
      });
      return undefined;
    }
  }
}

function succeeded(outcome: unknown): Awaitable<true> {
  return isThenable(outcome) ? Promise.resolve(outcome).then(() => true) : true;
}
