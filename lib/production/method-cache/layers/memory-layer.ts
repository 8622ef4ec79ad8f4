import type * as lru from 'lru-cache';
import { isObject } from '../../../common/checks.js';
import {
  type Address,
  contentOf,
  copierOf,
  type Entry,
  type Eviction,
  isLive,
} from '../pools/entry.js';
import type { MemoryStore } from '../types.js';
import type { Copier } from '../values/plain-copier.js';
import type { Layer, Version } from './layer.js';

const { LRUCache } = require('../../../vendor/lru-cache/index.js') as typeof lru;

const NO_TOKENS: Version = [];

/** Needs no version tokens: all its evictions pass through the pool, whose log catches slow fills. */
export class MemoryLayer implements Layer {
  readonly isSynchronous = true;
  readonly sharesValues: boolean;
  readonly #entries: lru.LRUCache<string, Entry>;
  readonly #keysByTag = new Map<string, Set<string>>();

  constructor(
    readonly name: string,
    readonly ttl: number,
    { max, serialize }: MemoryStore,
  ) {
    this.sharesValues = !serialize;
    this.#entries = new LRUCache({
      // `max` would allocate the whole capacity at once, for every instance of a memoised class.
      maxSize: max,
      sizeCalculation: () => 1,
      dispose: ({ tags }, key) => {
        for (const tag of tags) {
          const keys = this.#keysByTag.get(tag);
          if (keys?.delete(key) && keys.size === 0) this.#keysByTag.delete(tag);
        }
      },
    });
  }

  read({ key }: Address, grace?: number): Entry | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    if (!isLive(entry, grace))
      return void (isLive(entry, entry.grace) || this.#entries.delete(key));
    return entry.content.copier ? withCopy(entry, entry.content.copier) : entry;
  }

  reserve(): Version {
    return NO_TOKENS;
  }

  honours(): boolean {
    return true;
  }

  supersede(key: string): Version {
    this.#entries.delete(key);
    return NO_TOKENS;
  }

  write(key: string, { content, tags, expires, horizon, grace }: Entry): void {
    const { value, cost, isPromise } = content;
    const isCopied = !this.sharesValues && isObject(value);
    const kept = contentOf(isCopied ? undefined : value, cost, isPromise);
    if (isCopied) kept.copier = copierOf(content);
    this.#entries.set(key, { content: kept, tags, expires, horizon, grace });
    for (const tag of tags) {
      this.#keysByTag.set(tag, (this.#keysByTag.get(tag) ?? new Set<string>()).add(key));
    }
  }

  evict({ keys = [], tags = [], allEntries }: Eviction): void {
    if (allEntries) return this.#entries.clear();
    const tagged = tags.flatMap((tag) => [...(this.#keysByTag.get(tag) ?? [])]);
    for (const key of [...keys, ...tagged]) this.#entries.delete(key);
  }
}

function withCopy({ content, tags, expires, horizon }: Entry, copier: Copier): Entry {
  return { content: contentOf(copier(), content.cost, content.isPromise), tags, expires, horizon };
}
