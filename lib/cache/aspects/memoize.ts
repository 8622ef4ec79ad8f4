import { isObject } from '../../checks.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import { PREFIX, type Step } from '../../intercept/chain.js';
import type { Aspect } from '../../intercept/types.js';
import { aCount } from '../expectations.js';
import { MemoryLayer } from '../layers/memory-layer.js';
import { Pool } from '../pool.js';
import { memoryStore } from '../stores/memory.js';
import type { MemoizeOptions } from '../types.js';
import { CONDITIONS, KEYING, readThrough } from './cacheable.js';
import { described, descriptions, type Description } from './common.js';

const POLICY = { ttl: Infinity, jitter: 0, earlyRefresh: 0 };

/** Tells an aspect that is on all methods, and runs after this, to leave the call alone. */
const overrule: Step = { priority: PREFIX.cache + 1, run: (call) => void (call.hasOwnMemo = true) };

/** Keeps results in memory, apart for each instance and for as long as that lives. */
export function Memoize<Args extends unknown[] = unknown[], Instance = unknown>(
  ...given: [options?: MemoizeOptions<Args, Instance>]
): Aspect {
  checkAspectOptions('Memoize', given, { ...CONDITIONS, ...KEYING, max: aCount });
  const [options = {}] = given;
  const store = memoryStore({ max: options.max ?? 1000 });

  function poolsOf(): (instance: unknown) => readonly Pool[] {
    const byInstance = new WeakMap<object, readonly Pool[]>();
    return (instance) => {
      const owner = isObject(instance) ? instance : byInstance;
      let pools = byInstance.get(owner);
      if (!pools)
        byInstance.set(
          owner,
          (pools = [new Pool('memoize', [new MemoryLayer('memory', Infinity, store)], POLICY)]),
        );
      return pools;
    };
  }

  const stepsFor = readThrough(
    { ...options, keyGenerator: options.key ? undefined : 'readable' },
    { label: 'Memoize', aspect: 'Memoize', pools: [], poolsOf, namespace: '', givesWay: true },
  );
  return createAspect('Memoize', (info, method, how) => {
    const steps = stepsFor(info, method, how);
    if (!steps || how.isBlanket) return steps;
    const description = { ...(descriptions.get(steps) as Description), overrules: true };
    return described(description, { ...steps, prefix: [overrule, ...steps.prefix] });
  });
}

/** Exempts a method from a Memoize on its class, and from `cached`. */
export function NoMemoize(...given: []): Aspect {
  checkAspectOptions('NoMemoize', given, {});
  return createAspect('NoMemoize', () =>
    described({ pools: [], overrules: true }, { prefix: [overrule], suffix: [] }),
  );
}
