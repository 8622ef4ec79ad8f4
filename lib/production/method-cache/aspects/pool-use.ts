import { aBoolean, aFunction, aName, isThenable, oneOrMore } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import type { Steps } from '../../intercept/chain.js';
import type { Invocation } from '../../intercept/invocation.js';
import { viewOf } from '../keys/explicit.js';
import type { KeyedCall } from '../keys/template.js';
import { aKey } from '../option-checks.js';
import type { Address } from '../pools/entry.js';
import type { Filling } from '../pools/lifetime.js';
import type { Pool } from '../pools/pool.js';
import { DEFAULT_POOL, poolNamed, registry } from '../pools/registry.js';
import type { CachedMethod, PoolUse } from '../types.js';

export const POOL_USE = {
  pools: oneOrMore(aName),
  returnsPromise: aBoolean,
  tags: oneOrMore(aKey, 0),
  when: aFunction,
};

/** Where a method keeps its results. */
export interface MethodCache {
  poolsFor(instance: unknown): readonly Pool[];
  locate(call: KeyedCall): Address;
  readonly filling: Filling;
}

export interface Description extends Pick<CachedMethod, 'aspect' | 'pools'> {
  readonly cache?: MethodCache;
}

/** What the steps on a method are for, so that its entries can be reached by hand. */
export const descriptions = new WeakMap<Steps, Description>();

export function described(description: Description, steps: Steps): Steps {
  descriptions.set(steps, description);
  return steps;
}

export function poolNames({ pools = DEFAULT_POOL }: PoolUse): readonly string[] {
  return Object.freeze([...new Set([pools].flat())]);
}

/** Looked up at the first call, since a class is decorated before the program configures anything. */
export function poolsCalled(names: readonly string[]): () => readonly Pool[] {
  let version = -1;
  let pools: readonly Pool[] = [];
  return () => {
    if (version !== registry.version) [pools, version] = [names.map(poolNamed), registry.version];
    return pools;
  };
}

export function checkCanWait(call: Invocation, pools: readonly Pool[]): void {
  for (let index = 0; !call.canWait && index < pools.length; index++) {
    const { isSynchronous, name } = pools[index] as Pool;
    if (isSynchronous) continue;
    throw new ClassyError(
      'CLASSY_SYNCHRONOUS_METHOD',
      `${call.label} is synchronous, and the pool ${name} has a store that is not. Declare the method async, ` +
        'set returnsPromise if it gives a promise, or use a pool of memory and files.',
    );
  }
}

export function holds(
  condition: ((call: never) => unknown) | undefined,
  call: Invocation,
  otherwise: boolean,
): boolean {
  if (!condition) return otherwise;
  const verdict = condition(viewOf(call) as never);
  if (!isThenable(verdict)) return Boolean(verdict);
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `A condition of ${call.label} returned a promise. Make it synchronous.`,
  );
}
