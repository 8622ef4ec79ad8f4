import { aFunction, aName, check, checkOptions } from '../../../common/checks.js';
import { Chain } from '../../intercept/chain.js';
import { Invocation } from '../../intercept/invocation.js';
import { asDeclared } from '../keys/declarations.js';
import { anArrayOf } from '../option-checks.js';
import { FILLING, fillingOf } from '../pools/lifetime.js';
import type { Pool } from '../pools/pool.js';
import type { GetOrSetOptions } from '../types.js';
import { ReadThrough } from './read-through.js';

/** Only there to give events their `method`. */
class CachePool {}

/** A function's call, through the steps of a cached method. */
export async function getOrSet<Value>(
  current: () => Pool,
  key: string,
  load: () => Value | PromiseLike<Value>,
  options: GetOrSetOptions<Value> = {},
): Promise<Value> {
  check('getOrSet: the key', key, aName);
  check('getOrSet: the second argument', load, aFunction);
  checkOptions('getOrSet', options, { ...FILLING, tags: anArrayOf('non-empty strings', aName[1]) });
  const pool = current();
  const given = fillingOf('getOrSet', options);
  const { address, lifetime } = asDeclared(pool.name, { key, tags: options.tags ?? [] }, given);
  const cache = { poolsFor: () => [pool], locate: () => address, filling: lifetime };
  const chain = new Chain(() => load(), [new ReadThrough(load, cache, {}).steps()]);
  return (await chain.before(new Invocation(new CachePool(), 'getOrSet', [], true), 0)) as Value;
}
