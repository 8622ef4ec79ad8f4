import { isObject } from '../../../common/checks.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import type { Aspect } from '../../intercept/types.js';
import { MemoryLayer } from '../layers/memory-layer.js';
import { aCount, aTtl } from '../option-checks.js';
import { Pool } from '../pools/pool.js';
import { memoryStore } from '../stores/memory.js';
import type { MemoizeOptions } from '../types.js';
import { CONDITIONS, KEYING, readThrough } from './cacheable.js';

const POLICY = { jitter: 0, earlyRefresh: 0 };

/** Keeps results in memory, apart for each instance and for as long as that lives. */
export function Memoize<Args extends unknown[] = unknown[], Instance = unknown>(
  ...given: [options?: MemoizeOptions<Args, Instance>]
): Aspect {
  checkAspectOptions('Memoize', given, { ...CONDITIONS, ...KEYING, ttl: aTtl, max: aCount });
  const [options = {}] = given;
  const store = memoryStore({ max: options.max ?? 1000, serialize: false });

  function poolsOf(): (instance: unknown) => readonly Pool[] {
    const byInstance = new WeakMap<object, readonly Pool[]>();
    return (instance) => {
      const owner = isObject(instance) ? instance : byInstance;
      let pools = byInstance.get(owner);
      if (!pools) {
        pools = [new Pool('memoize', [new MemoryLayer('memory', Infinity, store)], POLICY)];
        byInstance.set(owner, pools);
      }
      return pools;
    };
  }

  const stepsFor = readThrough(
    { ...options, keyGenerator: options.key ? undefined : 'readable' },
    { label: 'Memoize', aspect: 'Memoize', pools: [], poolsOf, namespace: '', perInstance: false },
  );
  return createAspect('Memoize', stepsFor);
}

/** Exempts a method from the caching of its whole class or object. */
export function NoMemoize(...given: []): Aspect {
  checkAspectOptions('NoMemoize', given, {});
  return createAspect('NoMemoize', () => ({ prefix: [], suffix: [], precedence: 'overrules' }));
}
