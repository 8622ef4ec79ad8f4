import { isThenable } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import type { Awaitable, Store } from '../types.js';

const timers = process.getBuiltinModule('node:timers');

// Taken now: under a test's fake timers, a deadline would never come.
export const { clearTimeout, setImmediate, setTimeout } = timers;
const now = performance.now.bind(performance);

/** Puts a request through a store's breaker. */
export type Ask = <Answer>(request: () => Awaitable<Answer>) => Awaitable<Answer>;

const PROBE_INTERVAL_MS = 250;
const breakers = new WeakMap<Store, Map<number, CircuitBreaker>>();

/** Pools share one, unless their deadlines differ: too slow for one is in time for another. */
export function breakerOf(store: Store, deadline: number): CircuitBreaker {
  const byDeadline = breakers.get(store) ?? new Map<number, CircuitBreaker>();
  const breaker = byDeadline.get(deadline) ?? new CircuitBreaker(store, deadline);
  breakers.set(store, byDeadline.set(deadline, breaker));
  return breaker;
}

/**
 * Puts a deadline on each request, since clients' own timeouts miss a frozen server. After one is
 * missed, requests fail at once, until a probe that nobody waits for is answered in time.
 */
export class CircuitBreaker {
  #isDown = false;
  #isProbing = false;
  #probedAt = -Infinity;
  /** In a cluster, it leads to the server that was late. */
  #probeKey = 'probe';

  constructor(
    readonly store: Store,
    readonly deadline: number,
  ) {}

  ask<Answer>(probeKey: string, request: () => Awaitable<Answer>): Awaitable<Answer> {
    if (this.#isDown) {
      if (now() - this.#probedAt > PROBE_INTERVAL_MS) this.#probe();
      throw this.#unavailable();
    }
    const answer = request();
    return isThenable(answer) ? this.#inTime(answer, probeKey) : answer;
  }

  #inTime<Answer>(answer: Promise<Answer>, probeKey: string): Promise<Answer> {
    return new Promise((resolve, reject) => {
      let state: 'waiting' | 'answered' | 'late' = 'waiting';
      const giveUp = (): void => {
        if (state !== 'waiting') return;
        state = 'late';
        this.#isDown = true;
        this.#probeKey = probeKey;
        reject(this.#unavailable());
      };
      // After a busy spell timers run first, while the answer may be waiting in the socket.
      const timer = setTimeout(() => setImmediate(giveUp), this.deadline);
      const end = (): void => {
        clearTimeout(timer);
        if (state === 'waiting') state = 'answered';
      };
      const sentAt = now();
      Promise.resolve(answer).then(
        (value) => {
          end();
          if (state === 'late' && this.#isDown && !this.#isProbing) this.#probe();
          resolve(value);
        },
        (error: Error) => {
          // A client that retries for a while and then fails would otherwise keep each call waiting.
          if (state === 'waiting' && now() - sentAt > this.deadline / 2) this.#isDown = true;
          end();
          reject(error);
        },
      );
    });
  }

  #probe(retries = 1): void {
    const sentAt = (this.#probedAt = now());
    this.#isProbing = true;
    const answered = (): void => {
      if (sentAt === this.#probedAt) this.#isProbing = false;
      if (now() - sentAt <= this.deadline) this.#isDown = false;
      // A late answer shows that the server is there again, and not yet whether it is quick.
      else if (retries > 0 && !this.#isProbing && this.#isDown) this.#probe(retries - 1);
    };
    new Promise((resolve) => resolve(this.store.get([this.#probeKey]))).then(
      answered,
      () => (this.#isProbing = false),
    );
  }

  #unavailable(): ClassyError {
    return new ClassyError(
      'CLASSY_STORE_UNAVAILABLE',
      `The ${this.store.name ?? 'custom'} store did not answer within ${this.deadline} ms, and is passed over until it does. ` +
        "Check its server, or raise the pool's deadline.",
    );
  }
}
