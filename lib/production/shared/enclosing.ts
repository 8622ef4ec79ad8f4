const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks');

/** Emptied when its work ends: a timer that the work has set keeps its context, and would keep the item. */
interface Link<Item> {
  item?: Item;
}

/** Knows which pieces of unfinished work the running code is a part of. */
export class Enclosing<Item extends object> {
  readonly #storage = new AsyncLocalStorage<readonly Link<Item>[]>();
  readonly #links = new WeakMap<Item, Link<Item>>();
  /** How many are unfinished, in any context. */
  size = 0;

  run(item: Item, work: () => unknown): unknown {
    const link = { item };
    this.#links.set(item, link);
    this.size++;
    const outer = (this.#storage.getStore() ?? []).filter((each) => each.item);
    return this.#storage.run([...outer, link], work);
  }

  current(): Item[] {
    return this.size === 0
      ? []
      : (this.#storage.getStore() ?? []).flatMap(({ item }) => item ?? []);
  }

  end(item: Item): void {
    const link = this.#links.get(item);
    if (!link?.item) return;
    link.item = undefined;
    // Before Node 24, tracking contexts slows every promise in the process.
    if (--this.size === 0) this.#storage.disable();
  }
}
