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
  readonly pool: string;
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

/** The braces end the pool's name, and keep its keys in one slot of a Redis cluster. */
export function keysOf(pool: string): StoreKeys {
  const start = `{${pool.replace(/[%{}]/g, encodeURIComponent)}}`;
  return {
    pool: `${start}:pool`,
    entry: (key) => `${start}:entry:${key}`,
    key: (key) => `${start}:key:${key}`,
    revision: (key) => `${start}:revision:${key}`,
    turn: (keyToken) => `${start}:turn:${keyToken}`,
    lock: (key) => `${start}:lock:${key}`,
    index: (tokenKey) => `${start}:index${tokenKey.slice(start.length)}`,
    tag: (tag) => `${start}:tag:${tag}`,
  };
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
