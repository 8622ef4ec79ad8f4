import { inOneRun, runAsync, type Task, wait } from '../sync-or-async.js';
import { setTimeout } from './circuit-breaker.js';

const MAX_ITEMS = 10_000;
// Few enough to be answered within a deadline, and to leave the process free in between.
const PAGE = 250;
const RETRY_MS = 1000;

/** What a store's faults have left undone, such as the keys of failed evictions. */
export class Retries<Item> {
  #items = new Set<Item>();
  #isSending = false;
  readonly #send = inOneRun(() => this.#sendPage());
  #isRetryDue = false;

  /** `everything` does for any number of items. Without it, those past the limit are dropped. */
  constructor(
    readonly send: (items: readonly Item[]) => Task,
    readonly everything?: Item,
  ) {}

  add(items: readonly Item[]): void {
    const { everything } = this;
    for (const item of items) this.#items.add(item);
    if (this.#items.size > MAX_ITEMS || this.#items.has(everything as Item))
      this.#items = new Set(everything === undefined ? [] : [everything]);
    this.#retryLater();
  }

  /** Ends when nothing is left, or throws. All who call it meanwhile wait for one try. */
  *flush(): Task {
    while (this.#isSending || this.#items.size > 0) yield* wait(this.#send());
  }

  *#sendPage(): Task {
    const page = [...this.#items].slice(0, PAGE);
    for (const item of page) this.#items.delete(item);
    this.#isSending = true;
    try {
      yield* this.send(page);
    } catch (error) {
      this.add(page);
      throw error;
    } finally {
      this.#isSending = false;
    }
  }

  /** Other processes are affected too, so this does not wait for our next call. */
  #retryLater(): void {
    if (this.#isRetryDue) return;
    this.#isRetryDue = true;
    setTimeout(() => {
      this.#isRetryDue = false;
      runAsync(this.flush()).catch(() => undefined);
    }, RETRY_MS).unref();
  }
}
