import type { TransactionHandler } from './types.js';

const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks');

export interface TransactionState {
  readonly handler: TransactionHandler;
  readonly value: unknown;
  /** The point in `sequence` before it began. */
  readonly since: number;
  /** Work that a method starts can outlive its transaction, and must not join it then. */
  state: 'open' | 'ending' | 'committed' | 'failed';
  /** Run after its commit or rollback. */
  readonly afterEnd: (() => unknown)[];
}

/** A call that has begun a transaction, or joined one. */
export interface Frame {
  readonly active: TransactionState;
  isJoined: boolean;
}

/** Innermost first. */
const storage = new AsyncLocalStorage<readonly Frame[]>();

export function runIn(frame: Frame, work: () => unknown): unknown {
  const outer = (storage.getStore() ?? []).filter(
    ({ active, isJoined }) => isJoined || !hasEnded(active),
  );
  return storage.run([frame, ...outer], work);
}

/** The transactions around the running code, innermost first. */
export function openTransactions(): readonly TransactionState[] {
  const frames = storage.getStore();
  return frames
    ? [...new Set(frames.map(({ active }) => active))].filter(({ state }) => state === 'open')
    : [];
}

/** Whether the running code is the rest of a call whose transaction has been rolled back under it. */
export function isOrphaned(handler: TransactionHandler): boolean {
  return (storage.getStore() ?? []).some(
    ({ active, isJoined }) => isJoined && active.handler === handler && active.state === 'failed',
  );
}

export function hasEnded({ state }: TransactionState): boolean {
  return state === 'committed' || state === 'failed';
}

/** Runs `task` once all of these have ended, which may be now, and tells it whether all committed. */
export function afterAll(
  transactions: readonly TransactionState[],
  task: (isCommitted: boolean) => unknown,
): unknown {
  const pending = transactions.find((active) => !hasEnded(active));
  if (pending) return void pending.afterEnd.push(() => afterAll(transactions, task));
  return task(transactions.every(({ state }) => state === 'committed'));
}
