// Serves an expired value in place of a method that fails or is slow.
import type { Invocation } from '../../intercept/invocation.js';
import { publish } from '../events.js';
import { clearTimeout, setTimeout } from '../layers/circuit-breaker.js';
import type { Address } from '../pools/entry.js';
import type { Filling } from '../pools/lifetime.js';
import type { Pool } from '../pools/pool.js';
import { type Task, wait } from '../sync-or-async.js';

/** `rest` runs the method and stores its result. It goes on when the caller has stopped waiting. */
export function* orStale(
  call: Invocation,
  pool: Pool,
  address: Address,
  { grace = 0, timeout = Infinity }: Filling,
  rest: () => unknown,
): Task<unknown> {
  const where = { pool: pool.name, key: address.key };
  const startedAt = performance.now();
  const report = (error: unknown): void =>
    publish(call, { type: 'error', ...where, error: error as Error });

  // Read only now, so that an eviction at any time before counts.
  function* stale(): Task<{ value: unknown } | undefined> {
    const hit = yield* pool.readStale(address, call, grace);
    const ms = performance.now() - startedAt;
    if (hit) publish(call, { type: 'hit', ...where, layer: hit.layer, stale: true, ms });
    return hit?.entry.content;
  }

  try {
    const outcome = rest();
    if (!call.canWait) return outcome;
    const running = Promise.resolve(outcome);
    running.catch(() => undefined);
    const found = timeout < Infinity && (yield* wait(isLate(running, timeout))) && (yield* stale());
    if (!found) return yield* wait(running);
    running.catch(report);
    return found.value;
  } catch (error) {
    const isDenied = (error as { code?: unknown } | undefined)?.code === 'CLASSY_ACCESS_DENIED';
    const found = !isDenied && (yield* stale());
    if (!found) throw error;
    report(error);
    return found.value;
  }
}

function isLate(running: Promise<unknown>, timeout: number): Promise<boolean> {
  return new Promise((resolve) => {
    if (timeout === 0) return resolve(true);
    const timer = setTimeout(resolve, timeout, true);
    const end = (): void => (clearTimeout(timer), resolve(false));
    running.then(end, end);
  });
}
