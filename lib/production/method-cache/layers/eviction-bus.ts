import { publish } from '../events.js';
import type { Eviction } from '../pools/entry.js';
import type { Store } from '../types.js';

const { randomUUID } = process.getBuiltinModule('node:crypto');

/** A way for processes that share a store to tell each other of evictions. */
export interface Bus {
  publish(message: string): Promise<void>;
  /** The listener gets `undefined` whenever messages may have been missed, and the cause if that goes on. */
  subscribe(listener: (message?: string, fault?: unknown) => void): Subscription;
}

export interface Subscription {
  /** Settles with the first try. */
  readonly ready: Promise<void>;
  stop(): void;
}

export const BUS = Symbol('bus');

/** One pool's share of a store's bus. */
export class PoolBus {
  readonly #sender = randomUUID();

  private constructor(
    readonly bus: Bus,
    readonly pool: string,
  ) {}

  static of(store: Store, pool: string): PoolBus | undefined {
    const bus = Reflect.get(store, BUS) as Bus | undefined;
    return bus && new PoolBus(bus, pool);
  }

  announce(eviction: Eviction): Promise<void> {
    return this.bus.publish(JSON.stringify({ ...eviction, pool: this.pool, sender: this.#sender }));
  }

  listen(evict: (eviction: Eviction) => void): Subscription {
    return this.bus.subscribe((message, fault) => {
      if (fault) publish(undefined, { type: 'error', pool: this.pool, error: fault as Error });
      const eviction = this.#read(message);
      if (eviction) evict(eviction);
    });
  }

  /** What was missed, or cannot be read, may have been about anything. */
  #read(message = ''): Eviction | undefined {
    try {
      const {
        pool,
        sender,
        keys = [],
        tags = [],
        allEntries,
      } = JSON.parse(message) as Eviction & Record<'pool' | 'sender', unknown>;
      if (pool !== this.pool || sender === this.#sender) return undefined;
      return { keys: keys.map(String), tags: tags.map(String), allEntries };
    } catch {
      return { allEntries: true };
    }
  }
}
