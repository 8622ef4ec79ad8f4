import { all, run, type Task, wait } from '../sync-or-async.js';
import type { Store } from '../types.js';
import type { Ask } from './circuit-breaker.js';
import { Retries } from './retries.js';

interface Lock {
  readonly name: string;
  readonly token: string;
}

/** Locks that expire. One can also be lost like any key, so a holder cannot be sure to be alone. */
export class StoreLocks {
  /** Those that this process may hold still, since a request for them has failed. */
  readonly #unreleased = new Retries<Lock>((locks) => this.#releaseAgain(locks));

  constructor(
    readonly store: Store,
    readonly ask: Ask,
  ) {}

  /** Gives the token that holds it, which is `token` if it was free. */
  *take(name: string, token: string, ttl: number): Task<string | undefined> {
    yield* this.#unreleased.flush();
    // A claim would renew another's lock.
    const holder = yield* this.#holderOf(name);
    try {
      return holder ?? (yield* wait(this.ask(() => this.store.claim(name, token, Math.ceil(ttl)))));
    } catch (error) {
      this.#unreleased.add([{ name, token }]);
      throw error;
    }
  }

  /** Gives whether `token` still held it. */
  *release(name: string, token: string): Task<boolean> {
    try {
      return yield* this.#release({ name, token });
    } catch (error) {
      this.#unreleased.add([{ name, token }]);
      throw error;
    }
  }

  *#release({ name, token }: Lock): Task<boolean> {
    const isHeld = (yield* this.#holderOf(name)) === token;
    if (isHeld) yield* wait(this.ask(() => this.store.delete([name])));
    return isHeld;
  }

  *#releaseAgain(locks: readonly Lock[]): Task {
    yield* wait(all(locks.map((lock) => run(this.#release(lock)))));
  }

  *#holderOf(name: string): Task<string | undefined> {
    return (yield* wait(this.ask(() => this.store.get([name]))))[0];
  }
}
