import timers = require('node:timers');
import { isThenable } from '../../checks.js';
import { ClassyError } from '../../errors.js';
import type { Awaitable, Store } from '../types.js';

// Taken now: under a test's fake timers, a deadline would never come.
export const { clearTimeout, setImmediate, setTimeout } = timers;
const now = performance.now.bind(performance);

const PROBE_INTERVAL_MS = 250;
const breakers = new WeakMap<Store, Breaker>();

export function breakerOf(store: Store): Breaker {
  const breaker = breakers.get(store) ?? new Breaker(store);
  breakers.set(store, breaker);
  return breaker;
}

/**
 * Puts a deadline on each request, since clients' own timeouts miss a frozen server. After one is
 * missed, requests fail at once, until a probe that nobody waits for is answered in time.
 */
export class Breaker {
  #isDown = false;
  #isProbing = false;
  #probedAt = -Infinity;

  constructor(readonly store: Store) {}

  ask<Answer>(deadline: number, request: () => Awaitable<Answer>): Awaitable<Answer> {
    if (this.#isDown) {
      if (now() - this.#probedAt > PROBE_INTERVAL_MS) this.#probe(deadline);
      throw this.#unavailable(deadline);
    }
    const answer = request();
    return isThenable(answer) ? this.#inTime(deadline, answer) : answer;
  }

  #inTime<Answer>(deadline: number, answer: Promise<Answer>): Promise<Answer> {
    return new Promise((resolve, reject) => {
      let state: 'waiting' | 'answered' | 'late' = 'waiting';
      const giveUp = (): void => {
        if (state !== 'waiting') return;
        state = 'late';
        this.#isDown = true;
        reject(this.#unavailable(deadline));
      };
      // After a busy spell timers run first, while the answer may be waiting in the socket.
      const timer = setTimeout(() => setImmediate(giveUp), deadline);
      const end = (): void => {
        clearTimeout(timer);
        if (state === 'waiting') state = 'answered';
      };
      const pending = Promise.resolve(answer);
      pending.then(resolve, reject);
      pending.then(() => {
        end();
        if (state === 'late' && this.#isDown && !this.#isProbing) this.#probe(deadline);
      }, end);
    });
  }

  #probe(deadline: number, retries = 1): void {
    const sentAt = (this.#probedAt = now());
    this.#isProbing = true;
    const answered = (): void => {
      if (sentAt === this.#probedAt) this.#isProbing = false;
      if (now() - sentAt <= deadline) this.#isDown = false;
      // A late answer shows that the server is there again, and not yet whether it is quick.
      else if (retries > 0 && !this.#isProbing && this.#isDown) this.#probe(deadline, retries - 1);
    };
    new Promise((resolve) => resolve(this.store.get(['probe']))).then(
      answered,
      () => (this.#isProbing = false),
    );
  }

  #unavailable(deadline: number): ClassyError {
    return new ClassyError(
      'CLASSY_STORE_UNAVAILABLE',
      `The ${this.store.name ?? 'custom'} store did not answer within ${deadline} ms, and is passed over until it does. ` +
        "Check its server, or raise the pool's deadline.",
    );
  }
}
