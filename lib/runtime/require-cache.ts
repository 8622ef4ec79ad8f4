import Module = require('node:module');

export interface CachedModule {
  exports: unknown;
  loaded?: boolean;
}

/** `Module._cache` is private, but tools replace it, and a `require.cache` from before then is stale. */
export function requireCache(): Record<string, CachedModule | undefined> {
  return (Module as unknown as { _cache: Record<string, CachedModule> })._cache;
}

/** For the real path of each file that `require` has compiled, its key in `require.cache`. */
export const cacheKeys = new Map<string, string>();

/** Whether a watcher, or a test that reloads, has taken a file out of `require.cache`. */
export function isDropped(file: string): boolean {
  const key = cacheKeys.get(file);
  return key !== undefined && !requireCache()[key];
}
