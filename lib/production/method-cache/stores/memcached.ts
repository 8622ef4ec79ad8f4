import { check, checkOptions, having } from '../../../common/checks.js';
import { aCount } from '../option-checks.js';
import type { ServerStoreOptions, Store } from '../types.js';
import { adaptMemcache } from './memcache.js';
import { adaptMemjs } from './memjs.js';

const { createHash } = process.getBuiltinModule('node:crypto');

/** A client of `memcache` or of `memjs`. */
export interface MemcachedClient {
  add(...args: never): unknown;
  touch(...args: never): unknown;
}

const VALID_KEY = /^[!-~]{0,250}$/;
const MONTH_SECONDS = 30 * 24 * 3600;
// The server's default limit of 1 MB includes the key and its own header.
const MAX_VALUE_BYTES = 1024 * 1024 - 512;

/** Memcached, through a client that stays yours to close. */
export function memcachedStore(client: MemcachedClient, options?: ServerStoreOptions): Store {
  check('memcachedStore: the client', client, [
    'a client of memcache or memjs',
    (value) => having('touch', 'getNodesByKey')(value) || having('touch', 'perform')(value),
  ]);
  checkOptions('memcachedStore', options, {
    prefix: [
      'at most 100 ASCII characters, without spaces',
      (value) => typeof value === 'string' && /^[!-~]{0,100}$/.test(value),
    ],
    maxValueBytes: aCount,
  });
  const { prefix = 'classy:', maxValueBytes = MAX_VALUE_BYTES } = options ?? {};
  const memcached = 'getNodesByKey' in client ? adaptMemcache(client) : adaptMemjs(client);
  const nameOf = (key: string): string =>
    VALID_KEY.test(prefix + key)
      ? prefix + key
      : `${prefix}#${createHash('sha256').update(key).digest('base64url')}`;

  return {
    name: 'memcached',
    maxValueBytes,
    get: (keys) => Promise.all(keys.map((key) => memcached.get(nameOf(key)))),
    set: (key, text, ttl) => memcached.set(nameOf(key), text, expiryOf(ttl)),
    async claim(key, text, ttl) {
      const [name, expiry] = [nameOf(key), expiryOf(ttl)];
      if (await memcached.add(name, text, expiry)) return text;
      return (await Promise.all([memcached.get(name), memcached.touch(name, expiry)]))[0];
    },
    delete: async (keys) =>
      void (await Promise.all(keys.map((key) => memcached.delete(nameOf(key))))),
  };
}

function expiryOf(ttl: number | undefined): number {
  if (ttl === undefined) return 0;
  // The server's clock ticks in whole seconds, and could end an entry up to one early.
  const seconds = Math.ceil(ttl / 1000) + 1;
  if (seconds <= MONTH_SECONDS) return seconds;
  // Anything longer is read as a timestamp, of 31 bits.
  const timestamp = Math.ceil(Date.now() / 1000) + seconds;
  return timestamp < 2 ** 31 ? timestamp : 0;
}
