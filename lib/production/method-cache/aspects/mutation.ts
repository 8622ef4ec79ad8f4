// What the aspects that evict and overwrite share.
import { type Expectation, messageOf } from '../../../common/checks.js';
import { warn } from '../../../common/warnings.js';
import { type Step, SUFFIX } from '../../intercept/chain.js';
import type { Invocation } from '../../intercept/invocation.js';
import { hasEnded, type TransactionState } from '../../intercept/transactions.js';
import { evict } from '../consistency/invalidation.js';
import { noteChange } from '../consistency/pending-writes.js';
import type { Eviction } from '../pools/entry.js';
import type { Pool } from '../pools/pool.js';
import { run, type Task } from '../sync-or-async.js';

export const aFailureMode: Expectation = [
  "'warn' or 'throw'",
  (value) => value === 'warn' || value === 'throw',
];

export interface Mutation {
  readonly call: Invocation;
  readonly pools: readonly Pool[];
  /** Those that were open when the call began. */
  readonly transactions: readonly TransactionState[];
  readonly onFailure?: 'warn' | 'throw';
}

const faults = new WeakMap<Invocation, unknown>();
const finished = new WeakSet<Invocation>();

/** Keeps an error back until the method's other cache aspects have done their work. */
export function throwLater(call: Invocation, error: unknown): void {
  if (!faults.has(call)) faults.set(call, error);
}

export const throwNow: Step = {
  priority: SUFFIX.cache - 2,
  on: 'result',
  run(call) {
    finished.add(call);
    if (faults.has(call)) throw faults.get(call);
  },
};

/**
 * Goes through the pools whichever fails, and from the last, which the others are refilled from. The
 * method has had its effects, so by default its caller is not led to think otherwise.
 */
export function* inEachPool(
  { call, pools, onFailure }: Omit<Mutation, 'transactions'>,
  work: (pool: Pool, index: number) => Task<unknown>,
): Task {
  for (const [index, pool] of [...pools.entries()].reverse()) {
    try {
      yield* work(pool, index);
    } catch (error) {
      // After an outer transaction's commit, this call has no caller left to throw to.
      if (onFailure === 'throw' && !finished.has(call)) throwLater(call, error);
      else warn('CLASSY_EVICTION_FAILED', `${call.label}: ${messageOf(error)}`);
    }
  }
}

export function evictNow(change: Mutation, eviction: Eviction): Task {
  for (const pool of change.pools) noteChange(change.transactions, pool, eviction);
  return inEachPool(change, (pool) => evict(pool, eviction, change.call));
}

/** Also as each transaction ends, for the old values that others have cached meanwhile. */
export function evictThroughout(change: Mutation, eviction: Eviction): Task {
  for (const active of change.transactions.filter((each) => !hasEnded(each))) {
    active.afterEnd.push(() => run(evictNow(change, eviction)));
  }
  return evictNow(change, eviction);
}
