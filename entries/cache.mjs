import * as loaded from './cache.js';

export const {
  Cacheable,
  cached,
  cachedMethods,
  cacheEntry,
  CacheEvict,
  cachePool,
  CacheUpdate,
  ClassyError,
  collectEvents,
  collectStats,
  configureCache,
  fileStore,
  memcachedStore,
  Memoize,
  memoryStore,
  NoMemoize,
  redisStore,
  registerClass,
} = loaded.default ?? loaded;
