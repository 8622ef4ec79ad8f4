// The stored form of keys and entries. Every release must go on reading what it describes.
import { type Entry, textOf } from '../pools/entry.js';
import type { Version } from './layer.js';

const { crc32 } = process.getBuiltinModule('node:zlib');

const VERSION = 'classy/1';

export interface StoredEntry {
  readonly key: string;
  readonly tags: readonly string[];
  /** Of the pool, the key, its revision and then each tag. */
  readonly tokens: Version;
  readonly expires: number;
  readonly horizon: number;
  readonly cost: number;
  readonly isPromise: boolean | undefined;
  readonly value: string;
}

export interface StoreKeys {
  /** The hash tag, for a shard of a spread pool. */
  readonly shard: number | undefined;
  readonly pool: string;
  /** Says that some process keeps the pool in shards. */
  readonly spread: string;
  /** A token that each eviction and each update deletes. */
  readonly stamp: string;
  /** Holds the id of a server's run. */
  readonly server: (node: string) => string;
  readonly entry: (key: string) => string;
  readonly key: (key: string) => string;
  readonly revision: (key: string) => string;
  /** Held by the update that is replacing a revision. */
  readonly turn: (keyToken: string) => string;
  /** Held by the process that is running the method. */
  readonly lock: (key: string) => string;
  /** Lists the keys without an expiry that depend on a token. */
  readonly index: (tokenKey: string) => string;
  readonly tag: (tag: string) => string;
}

/** Format 2: the hash tags of a spread pool's shards. Their slots lie evenly apart, in this order. */
export const SHARD_TAGS = [
  278, 18, 346, 29, 249, 122, 205, 72, 166, 54, 223, 43, 279, 19, 472, 28, 2, 123, 170, 64, 213, 55,
  222, 42, 12, 265, 119, 243, 34, 9, 173, 404, 78, 422, 155, 229, 13, 264, 118, 136, 22, 8, 172,
  219, 79, 316, 48, 228,
];

export function shardOf(key: string): number {
  return crc32(key) % SHARD_TAGS.length;
}

/** The braces end the pool's name. The first pair keeps the keys in one slot of a Redis cluster. */
export function keysOf(pool: string, shardTag?: number): StoreKeys {
  const shard = shardTag === undefined ? '' : `{${shardTag}}`;
  const start = `${shard}{${pool.replace(/[%{}]/g, encodeURIComponent)}}`;
  return {
    shard: shardTag,
    spread: `${start}:spread`,
    pool: `${start}:pool`,
    stamp: `${start}:stamp`,
    server: (node) => `${start}:server${node && `:${node}`}`,
    entry: (key) => `${start}:entry:${key}`,
    key: (key) => `${start}:key:${key}`,
    revision: (key) => `${start}:revision:${key}`,
    turn: (keyToken) => `${start}:turn:${keyToken}`,
    lock: (key) => `${start}:lock:${key}`,
    index: (tokenKey) => `${start}:index${tokenKey.slice(start.length)}`,
    tag: (tag) => `${start}:tag:${tag}`,
  };
}

export function keysOfEntry(keys: StoreKeys, key: string): string[] {
  return [keys.key(key), keys.revision(key), keys.entry(key)];
}

const headOf = (body: string): string => `${VERSION} ${crc32(body).toString(16).padStart(8, '0')} `;
const HEAD_LENGTH = headOf('').length;

export function encode(
  key: string,
  { content, tags, expires, horizon }: Entry,
  tokens: Version,
): string {
  const { cost, isPromise } = content;
  const stored: StoredEntry = {
    key,
    tags,
    tokens,
    expires,
    horizon,
    cost,
    isPromise,
    value: textOf(content),
  };
  const body = JSON.stringify(stored);
  return headOf(body) + body;
}

export function decode(text: string): StoredEntry {
  const body = text.slice(HEAD_LENGTH);
  if (!text.startsWith(VERSION + ' ')) throw new Error('its format is unknown');
  if (!text.startsWith(headOf(body))) throw new Error('its checksum is wrong');
  const stored = JSON.parse(body) as StoredEntry;
  const isWhole =
    Array.isArray(stored.tags) &&
    stored.tokens.length === stored.tags.length + 3 &&
    typeof stored.value === 'string';
  if (!isWhole) throw new Error('a field is missing');
  // JSON writes Infinity as null.
  return { ...stored, expires: stored.expires ?? Infinity, horizon: stored.horizon ?? Infinity };
}
