interface Lists<Key, Item> {
  get(key: Key): Item[] | undefined;
  set(key: Key, list: Item[]): unknown;
}

/** Appends to the list that a `Map` or a `WeakMap` has for a key. */
export function addTo<Key, Item>(lists: Lists<Key, Item>, key: Key, item: Item): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}
