// How long an entry counts, and what happens around its end. Users give seconds, and all here is in milliseconds.
import { checkOptions, type Expectation, show } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { aTtl } from '../option-checks.js';
import type { FillOptions } from '../types.js';

/** What is left out is as the pool has it. */
export interface Lifetime {
  readonly ttl?: number | ((result: unknown) => number);
  /** How long an entry is kept after it has expired, to be served stale. */
  readonly grace?: number;
}

export interface Filling extends Lifetime {
  /** How long a caller waits for the method, where there is a stale value. */
  readonly timeout?: number;
  /** How long one process may keep others from running the method. */
  readonly lock?: number;
}

const DEFAULT_LOCK_SECONDS = 10;

const aTimeout: Expectation = [
  'a number of milliseconds',
  (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31,
];

export const FILLING: Record<keyof FillOptions, Expectation> = {
  ttl: [`${aTtl[0]}, or a function`, (value) => aTtl[1](value) || typeof value === 'function'],
  stale: [
    'false or { ttl, timeout }, with ttl in seconds',
    (value) => value === false || aTtl[1]((value as { ttl?: unknown } | null)?.ttl),
  ],
  lock: [
    'true, false or a number of seconds',
    (value) => typeof value === 'boolean' || (aTtl[1](value) && Number.isFinite(value)),
  ],
};

export function fillingOf(where: string, { ttl, stale, lock }: FillOptions<never>): Filling {
  if (stale) checkOptions(`${where}: stale`, stale, { ttl: aTtl, timeout: aTimeout });
  const computed = (result: unknown): number => {
    const seconds: unknown = (ttl as (call: { result: unknown }) => unknown)({ result });
    if (typeof seconds === 'number' && !Number.isNaN(seconds)) return seconds * 1000;
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${where}: ttl gave ${show(seconds)}, so the result is not cached. Return a number of seconds.`,
    );
  };
  return {
    ...(ttl !== undefined && { ttl: typeof ttl === 'number' ? ttl * 1000 : computed }),
    ...(stale === false && { grace: 0 }),
    ...(stale && { grace: stale.ttl * 1000, timeout: stale.timeout ?? Infinity }),
    ...(lock !== undefined && {
      lock: 1000 * (lock === true ? DEFAULT_LOCK_SECONDS : Number(lock)),
    }),
  };
}

export function ttlFor({ ttl = Infinity }: Lifetime, result: unknown): number {
  return typeof ttl === 'number' ? ttl : ttl(result);
}
