import { isObject } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import type { Invocation } from '../../intercept/invocation.js';
import { publish } from '../events.js';
import { MemoryLayer } from '../layers/memory-layer.js';
import { type Content, contentOf, copierOf, fromText, textOf } from '../pools/entry.js';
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
  if (isSpent) {
    const why =
      'returned an iterator, a stream, a Response or a query yet to be run, which is not cached. Return its contents.';
    reportUncached(call, pool, key, why);
  }
  return isSpent;
}

export const CALLS_CHECKED_METHOD =
  'has called a method with Security, which a hit would pass over, so its result is not cached. Cache that method instead, or give both the same Security.';

export function reportUncached(call: Invocation, pool: Pool, key: string, why: string): void {
  const error = new ClassyError('CLASSY_UNCACHEABLE_VALUE', `${call.label} ${why}`);
  publish(call, { type: 'error', pool: pool.name, key, error });
}

/** Takes what layers and other callers will need of a value, before its first caller can change it. */
export function seal(content: Content, pools: readonly Pool[]): void {
  if (!isObject(content.value)) return;
  try {
    for (const layer of pools.flatMap((pool) => pool.layers)) {
      if (!(layer instanceof MemoryLayer)) textOf(content);
      else if (!layer.sharesValues) copierOf(content);
    }
  } catch {
    // The write meets the same fault, and reports it.
  }
}

/** What a caller gets of another's run, or nothing where the value cannot be copied. */
export function copyFor(pool: Pool, content: Content): Content | undefined {
  const { value, text, copier, cost, isPromise } = content;
  if (pool.front?.sharesValues || !isObject(value)) return content;
  if (copier) return contentOf(copier(), cost, isPromise);
  return text === undefined ? undefined : fromText(text, content);
}
