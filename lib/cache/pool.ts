import { isThenable } from '../checks.js';
import { sequence } from '../sequence.js';
import { type Address, type Content, type Entry, hasTags } from './entry.js';
import { type Caller, publish } from './events.js';
import { EvictionLog } from './eviction-log.js';
import { isSameTicket, type Layer, type Ticket } from './layers/layer.js';
import { MemoryLayer } from './layers/memory-layer.js';
import { settings } from './settings.js';
import { type Task, wait } from './task.js';
import type { Awaitable } from './types.js';

export interface Policy {
  /** In milliseconds. */
  readonly ttl: number;
  readonly jitter: number;
  readonly earlyRefresh: number;
}

/** A look through the layers, and the right to write into those that came before any hit. */
export interface Visit {
  readonly pool: Pool;
  readonly address: Address;
  readonly caller: Caller;
  readonly ttl: number;
  readonly since: number;
  readonly tickets: (Ticket | undefined)[];
  hit?: { readonly entry: Entry; readonly layer: string };
}

export interface Purpose {
  readonly reads: boolean;
  /** Whether a value will be written if none is found. */
  readonly fills: boolean;
  /** In milliseconds, where the pool's is not meant. */
  readonly ttl?: number;
  /** From when evictions count, if the value may be older than the visit. */
  readonly since?: number;
}

/** Layers under one name. It reads and fills them, and a layer's fault is only an error event. */
export class Pool {
  readonly isSynchronous: boolean;
  /** The top layer, where a read from it is a plain lookup that cannot fail. */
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
    this.front = top instanceof MemoryLayer && top.sharesValues ? top : undefined;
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
  *visit(
    address: Address,
    caller: Caller,
    { reads, fills, since, ttl = this.policy.ttl }: Purpose,
  ): Task<Visit> {
    const { key } = address;
    yield* this.prepare(caller);
    const visit: Visit = {
      pool: this,
      address,
      caller,
      ttl,
      since: since ?? sequence.now,
      tickets: [],
    };
    for (const layer of this.layers) {
      const entry = reads && (yield* this.attempt(layer, key, caller, () => layer.read(address)));
      if (entry && hasTags(entry, address.tags)) {
        visit.hit = { entry, layer: layer.name };
        yield* this.copy(visit, entry);
        break;
      }
      if (!fills && layer === this.layers.at(-1)) break;
      // Before the next layer is read, so that an eviction in between spoils the ticket.
      visit.tickets.push(
        yield* this.attempt(layer, key, caller, () => layer.reserve(address, ttl)),
      );
    }
    return visit;
  }

  /** A visit that reads nothing, for a value that will be written whatever is there. */
  reserve(address: Address, caller: Caller, ttl: number | undefined): Task<Visit> {
    return this.visit(address, caller, { reads: false, fills: true, ttl });
  }

  /** Gives whether every layer took it. */
  *fill(visit: Visit, content: Content): Task<boolean> {
    const { jitter } = this.policy;
    const now = settings.clock();
    const share = jitter > 0 ? 1 - jitter * settings.random() : 1;
    const endIn = (layer: Layer): number => now + Math.min(visit.ttl, layer.ttl) * share;
    const horizon = Math.max(...this.layers.map(endIn));
    const { tags } = visit.address;
    return yield* this.#write(visit, tags, (layer) => ({
      content,
      tags,
      expires: endIn(layer),
      horizon,
    }));
  }

  *copy(visit: Visit, entry: Entry): Task<boolean> {
    if (visit.tickets.length === 0) return true;
    const now = settings.clock();
    return yield* this.#write(visit, entry.tags, (layer) => ({
      ...entry,
      expires: Math.min(entry.expires, now + Math.min(visit.ttl, layer.ttl)),
    }));
  }

  *#write(visit: Visit, tags: readonly string[], entryFor: (layer: Layer) => Entry): Task<boolean> {
    const { address, caller, tickets } = visit;
    const { key } = address;
    // A stale entry would replace a newer one, and memory has no tokens to show another process's eviction.
    if (!(yield* this.isUntouched(visit))) return false;
    let isEverywhere = true;
    for (let index = tickets.length - 1; index >= 0; index--) {
      const [layer, ticket] = [this.layers[index] as Layer, tickets[index]];
      if (this.logs.ended.touches({ key, tags }, visit.since)) return false;
      // An entry from a lower layer can have tags that the ticket has no tokens for.
      const fits = layer instanceof MemoryLayer || isSameTicket(tags, address.tags);
      if (!ticket || !fits) {
        isEverywhere = false;
        continue;
      }
      const isWritten = yield* this.attempt(layer, key, caller, () =>
        succeeded(layer.write(key, entryFor(layer), ticket)),
      );
      isEverywhere &&= isWritten === true;
    }
    return isEverywhere;
  }

  *#honours({ address, caller, tickets }: Visit, index: number): Task<boolean> {
    const [layer, ticket] = [this.layers[index] as Layer, tickets[index]];
    return (
      !ticket ||
      (yield* this.attempt(layer, address.key, caller, () => layer.honours(address, ticket))) !==
        false
    );
  }

  /** Whether nothing in this process has evicted the entry since the visit. */
  isCurrent({ address, since }: Visit): boolean {
    return !this.logs.ended.touches(address, since);
  }

  /** The same, for any process. */
  *isUntouched(visit: Visit): Task<boolean> {
    for (const index of visit.tickets.keys())
      if (!(yield* this.#honours(visit, index))) return false;
    return this.isCurrent(visit);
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

function succeeded(outcome: Awaitable<void>): Awaitable<true> {
  return isThenable(outcome) ? Promise.resolve(outcome).then(() => true) : true;
}
