// Keys with no expiry would stay for good once a pool or a tag has been evicted, so they are listed.
import { type Task, wait } from '../sync-or-async.js';
import type { Store } from '../types.js';
import type { Ask } from './circuit-breaker.js';
import type { StoreKeys } from './stored-format.js';

/** For a store that has sets, and does not evict keys by itself. */
export interface Sets {
  add(name: string, members: readonly string[]): Promise<unknown>;
  remove(name: string, members: readonly string[]): Promise<unknown>;
  pop(name: string, count: number): Promise<string[]>;
  /** Of so many members picked at random, those that are no keys any more. */
  missing(name: string, count: number): Promise<string[]>;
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
      .missing(index, PRUNE.count)
      .then((gone) => gone.length > 0 && this.sets.remove(index, gone))
      .catch(() => undefined);
  }

  /** Follows the deletion of `names`, of which `tokens` are those of the pool and of tags. */
  *sweep(names: readonly string[], tokens: readonly string[]): Task {
    const indexes = tokens.map(this.keys.index);
    const forget = (gone: readonly string[]): Promise<unknown> => this.sets.remove(this.#all, gone);
    try {
      yield* wait(this.ask(() => forget([...names, ...indexes])));
      for (let open = indexes; open.length > 0;) {
        const pages = yield* wait(
          this.ask(() => Promise.all(open.map((index) => this.sets.pop(index, PAGE)))),
        );
        const found = pages.flat();
        if (found.length > 0)
          yield* wait(this.ask(() => Promise.all([this.store.delete(found), forget(found)])));
        open = open.filter((_, at) => pages[at]?.length === PAGE);
      }
    } catch {
      // The eviction has taken effect. What is left of the index goes with the next.
    }
  }
}
