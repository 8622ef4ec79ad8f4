import Module = require('node:module');
import { moduleRecord } from './module-records.js';
import { isSandboxed } from './realm.js';

export interface CachedModule {
  exports: unknown;
  loaded?: boolean;
}

type Cache = Record<string, CachedModule | undefined>;

/** Node's own has none of a sandbox's modules. */
let ofSandbox: Cache | undefined = isSandboxed ? {} : undefined;

export function useRequireCache(cache: Cache): void {
  ofSandbox = cache;
}

/** `Module._cache` is private, but tools replace it, and a `require.cache` from before then is stale. */
export function requireCache(): Cache {
  return ofSandbox ?? (Module as unknown as { _cache: Cache })._cache;
}

/** Whether a watcher, or a test that reloads, has taken a file out of `require.cache`. */
export function isDropped(file: string): boolean {
  const { isCompiled, cacheKey = file } = moduleRecord(file);
  return !!isCompiled && !requireCache()[cacheKey];
}
