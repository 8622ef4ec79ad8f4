import type { Address, Entry, Eviction } from '../entry.js';
import type { Awaitable } from '../types.js';

/** The version tokens of a pool, a key, its revision and its tags, taken before a value is worked out. */
export type Ticket = readonly string[];

export interface Layer {
  readonly name: string;
  /** In milliseconds. */
  readonly ttl: number;
  readonly isSynchronous: boolean;
  /** Whatever has to be done before the first read can be trusted. */
  prepare?(): Awaitable<void>;
  read(address: Address): Awaitable<Entry | undefined>;
  /** Gives nothing where an eviction came in between. */
  reserve(address: Address, ttl: number): Awaitable<Ticket | undefined>;
  /** Whether nothing has been evicted from under a ticket. */
  honours(address: Address, ticket: Ticket): Awaitable<boolean>;
  /** Ends the entry and all other tickets for it. Of several who try with one ticket, one gets a new one. */
  supersede(key: string, ticket: Ticket, ttl: number): Awaitable<Ticket | undefined>;
  write(key: string, entry: Entry, ticket: Ticket): Awaitable<void>;
  evict(eviction: Eviction): Awaitable<void>;
}

export function isSameTicket(
  a: readonly unknown[] | undefined,
  b: readonly unknown[] | undefined,
): boolean {
  return a?.length === b?.length && (a ?? []).every((token, index) => token === b?.[index]);
}
