import { aString, check, checkOptions, having } from '../../../common/checks.js';
import { type Bus, BUS } from '../layers/eviction-bus.js';
import { aCount } from '../option-checks.js';
import type { ServerStoreOptions, Store } from '../types.js';
import { adapt } from './redis-clients.js';
import { createSubscriber } from './redis-subscriber.js';

/** A client of `ioredis` or of `redis`. */
export interface RedisClient {
  duplicate(...args: never): unknown;
  sendCommand(...args: never): unknown;
}

/** Redis, through a client that stays yours to connect and close. */
export function redisStore(client: RedisClient, options?: ServerStoreOptions): Store {
  check('redisStore: the client', client, [
    'a client of ioredis or redis',
    having('duplicate', 'sendCommand', 'on'),
  ]);
  checkOptions('redisStore', options, { prefix: aString, maxValueBytes: aCount });
  const { prefix = 'classy:', maxValueBytes = 512 * 1024 * 1024 } = options ?? {};
  const redis = adapt(client);
  const channel = `${prefix}evictions`;
  const prefixed = (keys: readonly string[]): string[] => keys.map((key) => prefix + key);
  const expiry = (ttl: number | undefined): string[] =>
    ttl === undefined ? [] : ['PX', String(ttl)];
  // A client can be set to give Buffers.
  const textOf = (reply: unknown): string | undefined =>
    (reply as Buffer | string | null)?.toString();

  const bus: Bus = {
    publish: async (message) => void (await redis.send('publish', [channel, message])),
    subscribe: createSubscriber(redis, channel),
  };
  const store: Store = {
    name: 'redis',
    maxValueBytes,
    get: async (keys) => ((await redis.send('mget', prefixed(keys))) as unknown[]).map(textOf),
    set: async (key, text, ttl) =>
      void (await redis.send('set', [prefix + key, text, ...expiry(ttl)])),
    async claim(key, text, ttl) {
      const name = prefix + key;
      const replies = await Promise.all([
        redis.send('set', [name, text, 'NX', ...expiry(ttl)]),
        ttl === undefined
          ? redis.send('persist', [name])
          : redis.send('pexpire', [name, String(ttl)]),
        redis.send('get', [name]),
      ]);
      return textOf(replies[2]);
    },
    delete: async (keys) => void (await redis.send('unlink', prefixed(keys))),
  };
  return Object.assign(store, { [BUS]: bus });
}
