// Changes that are under way. The code that makes them must not be served the old entry.
import { hasEnded, openTransactions, type TransactionState } from '../../intercept/transactions.js';
import { Enclosing } from '../../shared/enclosing.js';
import type { Address, Eviction } from '../pools/entry.js';
import type { Pool } from '../pools/pool.js';
import { EvictionLog } from './eviction-log.js';

/** What each open transaction has evicted. Until it commits, others may cache the old values again. */
const evicted = new WeakMap<TransactionState, Map<Pool, EvictionLog>>();
let evictingCount = 0;

/** A method whose result is to be stored, and which often gets that result from its cached reader. */
export interface RunningUpdate {
  readonly pools: readonly Pool[];
  /** Without it, the key may be any. */
  readonly key: string | undefined;
}

export const updates = new Enclosing<RunningUpdate>();

export function noteChange(
  transactions: readonly TransactionState[],
  pool: Pool,
  eviction: Eviction,
): void {
  for (const active of transactions.filter((each) => !hasEnded(each))) {
    let logs = evicted.get(active);
    if (!logs) {
      evicted.set(active, (logs = new Map<Pool, EvictionLog>()));
      evictingCount++;
      active.afterEnd.push(() => evictingCount--);
    }
    const log = logs.get(pool) ?? new EvictionLog();
    logs.set(pool, log);
    log.record(eviction);
  }
}

export function isChangedHere(pools: readonly Pool[], address: Address): boolean {
  return evictingCount + updates.size > 0 && pools.some((pool) => isChangedIn(pool, address));
}

function isChangedIn(pool: Pool, address: Address): boolean {
  return (
    updates
      .current()
      .some(({ pools, key = address.key }) => key === address.key && pools.includes(pool)) ||
    openTransactions().some((active) => evicted.get(active)?.get(pool)?.touches(address, 0))
  );
}
