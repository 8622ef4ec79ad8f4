import type { Address, Entry, Eviction } from '../pools/entry.js';
import type { Awaitable } from '../types.js';

/** An entry's version: the tokens of its pool, key, revision and tags, taken before its value is worked out. */
export type Version = readonly string[];

export interface Layer {
  readonly name: string;
  /** In milliseconds. */
  readonly ttl: number;
  readonly isSynchronous: boolean;
  /** Whether the layers above it would miss other processes' evictions. */
  readonly isDeaf?: boolean;
  /** Whatever has to be done before the first read can be trusted. */
  prepare?(): Awaitable<void>;
  /** With `grace`, also an entry that expired less than that long ago. */
  read(address: Address, grace?: number): Awaitable<Entry | undefined>;
  /** Gives nothing where an eviction came in between. */
  reserve(address: Address): Awaitable<Version | undefined>;
  /** For a layer that processes share: a token that any eviction or update ends. */
  stamp?(): Awaitable<string | undefined>;
  /** Whether no eviction has ended a version. */
  honours(address: Address, version: Version): Awaitable<boolean>;
  /** Ends the entry and all other versions for it. Of several who try with one version, one gets a new one. */
  supersede(key: string, version: Version): Awaitable<Version | undefined>;
  write(key: string, entry: Entry, version: Version): Awaitable<unknown>;
  evict(eviction: Eviction): Awaitable<void>;
}

export function isSameList(
  a: readonly unknown[] | undefined,
  b: readonly unknown[] | undefined,
): boolean {
  return a?.length === b?.length && (a ?? []).every((token, index) => token === b?.[index]);
}
