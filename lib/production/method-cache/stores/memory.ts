import { aBoolean, checkOptions } from '../../../common/checks.js';
import { aCount } from '../option-checks.js';
import type { MemoryStore, MemoryStoreOptions } from '../types.js';

const made = new WeakSet<object>();

/** Memory of this process. Each pool that lists it gets its own capacity. */
export function memoryStore(options?: MemoryStoreOptions): MemoryStore {
  checkOptions('memoryStore', options, { max: aCount, serialize: aBoolean });
  const { max = 10_000, serialize = true } = options ?? {};
  const store = Object.freeze({ name: 'memory', max, serialize } as const);
  made.add(store);
  return store;
}

export function isMemoryStore(value: unknown): value is MemoryStore {
  return made.has(value as object);
}
