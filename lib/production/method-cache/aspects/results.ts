import { isObject } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import type { Invocation } from '../../intercept/invocation.js';
import { publish } from '../events.js';
import { type Content, fromText, textOf } from '../pools/entry.js';
import type { Pool } from '../pools/pool.js';

/** An iterator or a stream would be used up by the first caller. */
export function refusesResult(call: Invocation, pool: Pool, key: string): boolean {
  const result = call.result as Record<PropertyKey, unknown>;
  if (!isObject(result)) return false;
  const isSpent =
    Symbol.asyncIterator in result ||
    'bodyUsed' in result ||
    typeof result.then === 'function' ||
    (Symbol.iterator in result && typeof result.next === 'function');
  if (!isSpent) return false;
  const error = new ClassyError(
    'CLASSY_UNCACHEABLE_VALUE',
    `${call.label} returned an iterator, a stream, a Response or a query yet to be run, which is not cached. Return its contents.`,
  );
  publish(call, { type: 'error', pool: pool.name, key, error });
  return true;
}

/** For a write that waits for a commit, by when the caller may have changed the value. */
export function seal(content: Content, pools: readonly Pool[]): void {
  try {
    if (pools.some((pool) => !pool.front || pool.layers.length > 1)) textOf(content);
  } catch {
    // The write meets the same fault, and reports it.
  }
}

/** What a caller gets of another's run: a copy, unless the pool's hits share one value anyway. */
export function copyFor(pool: Pool, content: Content): Content {
  return pool.front || content.text === undefined ? content : fromText(content.text, content);
}
