// Changes that are under way. The code that makes them must not be served the old entry.
import { hasEnded, openTransactions, type TransactionState } from '../../intercept/transactions.js';
import type { Address, Eviction } from '../pools/entry.js';
import type { Pool } from '../pools/pool.js';
import { EvictionLog } from './eviction-log.js';

const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks');

/** What each open transaction has evicted. Until it commits, others may cache the old values again. */
const evicted = new WeakMap<TransactionState, Map<Pool, EvictionLog>>();
const updates = new AsyncLocalStorage<readonly RunningUpdate[]>();
let pendingCount = 0;

function countDown(): void {
  // Before Node 24, tracking contexts slows every promise in the process.
  if (--pendingCount === 0) updates.disable();
}

export function noteChange(
  transactions: readonly TransactionState[],
  pool: Pool,
  eviction: Eviction,
): void {
  for (const active of transactions.filter((each) => !hasEnded(each))) {
    let logs = evicted.get(active);
    if (!logs) {
      evicted.set(active, (logs = new Map<Pool, EvictionLog>()));
      pendingCount++;
      active.afterEnd.push(countDown);
    }
    const log = logs.get(pool) ?? new EvictionLog();
    logs.set(pool, log);
    log.record(eviction);
  }
}

/** A method whose result is to be stored, and which often gets that result from its cached reader. */
export class RunningUpdate {
  isOpen = true;

  /** Without `key`, it may be any. */
  constructor(
    readonly pools: readonly Pool[],
    readonly key: string | undefined,
  ) {
    pendingCount++;
  }

  enclose(work: () => unknown): unknown {
    return updates.run([...openUpdates(), this], work);
  }

  end(): void {
    this.isOpen = false;
    countDown();
  }
}

function openUpdates(): RunningUpdate[] {
  return (updates.getStore() ?? []).filter(({ isOpen }) => isOpen);
}

export function isChangedHere(pools: readonly Pool[], address: Address): boolean {
  return pendingCount > 0 && pools.some((pool) => isChangedIn(pool, address));
}

function isChangedIn(pool: Pool, address: Address): boolean {
  return (
    openUpdates().some(
      ({ pools, key = address.key }) => key === address.key && pools.includes(pool),
    ) || openTransactions().some((active) => evicted.get(active)?.get(pool)?.touches(address, 0))
  );
}
