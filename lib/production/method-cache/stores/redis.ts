import {
  aBoolean,
  aString,
  check,
  checkOptions,
  having,
  messageOf,
} from '../../../common/checks.js';
import { clearTimeout, setTimeout } from '../layers/circuit-breaker.js';
import { type Bus, BUS } from '../layers/eviction-bus.js';
import { SETS, type Sets } from '../layers/key-index.js';
import { SERVER, type Server, type ServerRun } from '../layers/restarts.js';
import { SPREAD } from '../layers/shards.js';
import { aCount } from '../option-checks.js';
import type { RedisStoreOptions, Store } from '../types.js';
import { adaptIoRedis } from './ioredis.js';
import { adaptNodeRedis } from './node-redis.js';
import type { Argument, Redis } from './redis-clients.js';
import { Losses } from './redis-losses.js';
import { Subscriber } from './redis-subscriber.js';

const STUCK_MS = 500;
const DESCRIBE_NODE = `return { redis.call('cluster', 'myid'), redis.call('info', 'server') }`;
// KEYS are the set and then its members under their full names.
const REMOVE_MISSING = `for at, member in ipairs(ARGV) do
  if redis.call('exists', KEYS[at + 1]) == 0 then redis.call('srem', KEYS[1], member) end
end`;

/** A client of `ioredis` or of `redis`, for one server, a cluster or sentinels. */
export interface RedisClient {
  duplicate?(...args: never): unknown;
  sendCommand(...args: never): unknown;
}

/** Redis, through a client that stays yours to connect and close. */
export function redisStore(client: RedisClient, options?: RedisStoreOptions): Store {
  const redis = adapt(client) as Redis;
  check('redisStore: the client', client, [
    'a client of ioredis or redis (no pool, and not in legacy mode)',
    () => redis !== undefined,
  ]);
  checkOptions('redisStore', options, { prefix: aString, maxValueBytes: aCount, spread: aBoolean });
  const { prefix = 'classy:', maxValueBytes = 512 * 1024 * 1024, spread = false } = options ?? {};
  check('redisStore: with spread, the prefix', redis.wholePrefix + prefix, [
    'free of braces, which would keep all keys in one slot',
    (text) => !spread || !redis.clusterGet || !String(text).includes('{'),
  ]);
  const channel = `${prefix}evictions`;
  const subscriber = new Subscriber(redis, channel);
  const nameOf = (key: string): string => redis.keyPrefix + prefix + key;
  const expiry = (ttl: number | undefined): string[] =>
    ttl === undefined ? [] : ['PX', String(ttl)];
  // A client can be set to give Buffers.
  const textOf = (reply: unknown): string | undefined =>
    (reply as Buffer | string | null)?.toString();

  /** While a slot moves, a cluster refuses a command for several keys. */
  async function forEach(command: string, keys: readonly string[]): Promise<unknown[]> {
    const timer = setTimeout(() => (subscriber.isClientStuck = true), STUCK_MS).unref();
    try {
      return await Promise.all(keys.map((key) => redis.send(command, [nameOf(key)])));
    } finally {
      clearTimeout(timer);
    }
  }
  const { clusterGet } = redis;
  const get = (keys: readonly string[]): Promise<unknown> =>
    clusterGet ? forEach(clusterGet, keys) : redis.send('mget', keys.map(nameOf));
  const unlink = (keys: readonly string[]): Promise<unknown> =>
    clusterGet ? forEach('unlink', keys) : redis.send('unlink', keys.map(nameOf));

  const pick = async (command: string, name: string, count: number): Promise<string[]> =>
    Array.from(
      (await redis.send(command, [nameOf(name), String(count)])) as Iterable<unknown>,
      String,
    );
  const sets: Sets = {
    add: (name, members) => redis.send('sadd', [nameOf(name), ...members]),
    pop: (name, count) => pick('spop', name, count),
    sample: (name, count) => pick('srandmember', name, count),
    removeMissing(name, members) {
      const keys = [name, ...members].map(nameOf);
      return redis.send(
        'eval',
        [REMOVE_MISSING, String(keys.length), ...keys, ...members],
        keys[0],
      );
    },
  };
  const bus: Bus = {
    publish: async (message) => void (await redis.send('publish', [channel, message])),
    subscribe: (listener) => subscriber.subscribe(listener),
    canFailOver: redis.masters !== undefined,
  };
  async function set(key: string, text: Argument, ttl: number | undefined): Promise<void> {
    await redis.send('set', [nameOf(key), text, ...expiry(ttl)]);
  }
  async function claim(
    key: string,
    text: Argument,
    ttl: number | undefined,
  ): Promise<string | undefined> {
    const name = nameOf(key);
    const replies = await Promise.all([
      redis.send('set', [name, text, 'NX', ...expiry(ttl)]),
      ttl === undefined
        ? redis.send('persist', [name])
        : redis.send('pexpire', [name, String(ttl)]),
      redis.send('get', [name]),
    ]);
    return textOf(replies[2]);
  }
  const losses = Losses.of(redis);
  const server: Server = {
    get losses() {
      return losses.count;
    },
    runOf: (key) => runOf(redis, nameOf(key)),
    tokens: {
      set: (key, text, ttl) => losses.sendToken(text, (token) => set(key, token, ttl)),
      claim: (key, text, ttl) => losses.sendToken(text, (token) => claim(key, token, ttl)),
    },
  };
  const store: Store = {
    name: 'redis',
    maxValueBytes,
    get: async (keys) => ((await get(keys)) as unknown[]).map(textOf),
    set,
    claim,
    delete: async (keys) => void (await unlink(keys)),
  };
  return Object.assign(store, {
    [BUS]: bus,
    [SERVER]: server,
    [SETS]: sets,
    [SPREAD]: clusterGet ? spread : undefined,
  });
}

async function runOf(redis: Redis, name: string): Promise<ServerRun | undefined> {
  try {
    // In a cluster, only a script can take these commands to the master of a key.
    const reply = redis.clusterGet
      ? await redis.send('eval', [DESCRIBE_NODE, '1', name], name)
      : ['', await redis.send('info', ['server'])];
    const [node = '', info = ''] = (reply as unknown[]).map(String);
    const id = /^run_id:(\w+)/m.exec(info)?.[1];
    return id === undefined ? undefined : { node, id };
  } catch (error) {
    // The server has answered, and the command is denied or unknown.
    if (/^(?:NOPERM|ERR) /.test(messageOf(error))) return undefined;
    throw error;
  }
}

/** Gives nothing for a client of any other shape. */
function adapt(client: object): Redis | undefined {
  if (!having('sendCommand', 'on')(client)) return undefined;
  return having('call', 'duplicate')(client) ? adaptIoRedis(client) : adaptNodeRedis(client);
}
