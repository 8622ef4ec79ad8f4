import { publish } from '../events.js';
import type { Eviction } from '../pools/entry.js';
import type { Store } from '../types.js';

const { randomUUID } = process.getBuiltinModule('node:crypto');

/** A way for processes that share a store to tell each other of evictions. */
export interface Bus {
  publish(message: string): Promise<void>;
  subscribe(listener: Listener): Subscription;
  /** Whether another server can take the place of this one. */
  readonly canFailOver: boolean;
}

export interface Listener {
  message(text: string): void;
  /** Called with each change and each failed try, so whenever messages may have been missed. */
  hears(isHearing: boolean, fault?: unknown): void;
  /** The new server may lack the last evictions that the old one took. */
  failedOver(): void;
}

export interface Subscription {
  /** Settles with the first try. */
  readonly ready: Promise<void>;
  /** Tells of a failover at once, and throws while the client is still on the old server. */
  check(): void;
  stop(): void;
}

export const BUS = Symbol('bus');

/** One pool's share of a store's bus. */
export class PoolBus {
  isHearing = false;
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

  listen(evict: (eviction: Eviction) => void, failedOver: () => void): Subscription {
    return this.bus.subscribe({
      message: (text) => {
        const eviction = this.#read(text);
        if (eviction) evict(eviction);
      },
      hears: (isHearing, fault) => {
        this.isHearing = isHearing;
        if (fault) publish(undefined, { type: 'error', pool: this.pool, error: fault as Error });
        evict({ allEntries: true });
      },
      failedOver,
    });
  }

  /** What cannot be read may have been about anything. */
  #read(message: string): Eviction | undefined {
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
