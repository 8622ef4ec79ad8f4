import { type Task, wait } from '../sync-or-async.js';
import type { Store } from '../types.js';
import type { Ask } from './circuit-breaker.js';

/** Locks that expire. One can also be lost like any key, so a holder cannot be sure to be alone. */
export class StoreLocks {
  constructor(
    readonly store: Store,
    readonly ask: Ask,
  ) {}

  /** Gives the token that holds it, which is `token` if it was free. */
  *take(name: string, token: string, ttl: number): Task<string | undefined> {
    // A claim would renew another's lock.
    const holder = yield* this.#holderOf(name);
    return holder ?? (yield* wait(this.ask(() => this.store.claim(name, token, Math.ceil(ttl)))));
  }

  /** Gives whether `token` still held it. */
  *release(name: string, token: string): Task<boolean> {
    const isHeld = (yield* this.#holderOf(name)) === token;
    if (isHeld) yield* wait(this.ask(() => this.store.delete([name])));
    return isHeld;
  }

  *#holderOf(name: string): Task<string | undefined> {
    return (yield* wait(this.ask(() => this.store.get([name]))))[0];
  }
}
