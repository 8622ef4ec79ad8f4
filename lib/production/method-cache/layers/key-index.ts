// Keys with no expiry would stay for good once a pool or a tag has been evicted, so they are listed.
import { type Task, wait } from '../sync-or-async.js';
import type { Store } from '../types.js';
import type { Ask } from './circuit-breaker.js';
import type { StoreKeys } from './stored-format.js';

/** For a store that has sets, and does not evict keys by itself. */
export interface Sets {
  add(name: string, members: readonly string[]): Promise<unknown>;
  pop(name: string, count: number): Promise<string[]>;
  /** So many members, picked at random. */
  sample(name: string, count: number): Promise<string[]>;
  /** Removes those of `members` that are no keys, in one step, since a writer may make one again at any time. */
  removeMissing(name: string, members: readonly string[]): Promise<unknown>;
}

export const SETS = Symbol('sets');
const PAGE = 500;
// An entry has three keys, so this looks at twice as many as are added.
const PRUNE = { share: 1 / 16, count: 96 };

export class KeyIndex {
  readonly #all: string;

  constructor(
    readonly store: Store,
    readonly sets: Sets,
    readonly keys: StoreKeys,
    readonly ask: Ask,
  ) {
    this.#all = keys.index(keys.pool);
  }

  /** `own` are an entry's keys, and `tags` the keys of its tags' tokens. */
  add(own: readonly string[], tags: readonly string[]): Promise<unknown>[] {
    const indexes = tags.map(this.keys.index);
    const ofTags = own.length > 0 ? indexes.map((index) => this.sets.add(index, own)) : [];
    if (Math.random() < PRUNE.share)
      for (const index of [...indexes, this.#all]) this.#prune(index);
    return [...ofTags, this.sets.add(this.#all, [...own, ...tags, ...indexes])];
  }

  /** An entry that goes by its key, by another tag or by the server's choice stays listed until then. */
  #prune(index: string): void {
    this.sets
      .sample(index, PRUNE.count)
      .then((members) => members.length > 0 && this.sets.removeMissing(index, members))
      .catch(() => undefined);
  }

  /** Follows the deletion of `names`, of which `tokens` are those of the pool and of tags. */
  *sweep(names: readonly string[], tokens: readonly string[]): Task {
    const indexes = tokens.map(this.keys.index);
    // Nobody waits for it: scripts can be denied, and while a slot moves a client retries one for seconds.
    const forget = (gone: readonly string[]): void =>
      void this.sets.removeMissing(this.#all, gone).catch(() => undefined);
    try {
      for (let open = indexes; open.length > 0;) {
        const pages = yield* wait(
          this.ask(() => Promise.all(open.map((index) => this.sets.pop(index, PAGE)))),
        );
        const found = pages.flat();
        if (found.length > 0) {
          yield* wait(this.ask(() => this.store.delete(found)));
          forget(found);
        }
        open = open.filter((_, at) => pages[at]?.length === PAGE);
      }
      forget([...names, ...indexes]);
    } catch {
      // The eviction has taken effect. What is left of the index goes with the next.
    }
  }
}
