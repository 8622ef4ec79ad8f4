import { runAsync, type Task } from '../sync-or-async.js';
import { setTimeout } from './circuit-breaker.js';

const MAX_KEYS = 10_000;
const RETRY_MS = 1000;

/** The keys that failed evictions have left in a store. */
export class EvictionRetries {
  #keys = new Set<string>();
  #failures = 0;
  #isRetryDue = false;

  /** Deleting `everything` does for any number of keys. */
  constructor(
    readonly everything: string,
    readonly remove: (keys: readonly string[]) => Task,
  ) {}

  add(keys: readonly string[]): void {
    this.#failures++;
    if (this.#keys.has(this.everything) || this.#keys.size + keys.length > MAX_KEYS) {
      this.#keys = new Set([this.everything]);
    } else keys.forEach((key) => this.#keys.add(key));
    this.#retryLater();
  }

  *flush(): Task {
    if (this.#keys.size === 0) return;
    const failures = this.#failures;
    yield* this.remove([...this.#keys]);
    if (failures === this.#failures) this.#keys.clear();
  }

  /** Other processes go on reading the stale entries, so this does not wait for our next call. */
  #retryLater(): void {
    const again = (): void => {
      this.#isRetryDue = false;
      if (this.#keys.size > 0) this.#retryLater();
    };
    const attempt = (): void => void runAsync(this.flush()).then(again, again);
    if (!this.#isRetryDue) setTimeout(attempt, RETRY_MS).unref();
    this.#isRetryDue = true;
  }
}
