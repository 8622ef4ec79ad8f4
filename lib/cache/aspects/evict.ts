import { aBoolean, aFunction, aName, check } from '../../checks.js';
import { ClassyError } from '../../errors.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import { sideEffect } from '../../intercept/aspects/moments.js';
import { isInTransaction, whenCommitted } from '../../intercept/aspects/transaction.js';
import { type Method, PREFIX, SUFFIX } from '../../intercept/chain.js';
import type { Invocation } from '../../intercept/invocation.js';
import type { Aspect } from '../../intercept/types.js';
import type { Eviction } from '../entry.js';
import { aKey, oneOrMore } from '../expectations.js';
import { compile, type Given, isKnownBefore, keyFrom, tagsFrom, viewOf } from '../keys/given.js';
import type { Pool } from '../pool.js';
import { run, type Task, wait } from '../task.js';
import type { CacheEvictOptions } from '../types.js';
import {
  aFailureMode,
  change,
  checkCanWait,
  described,
  holds,
  POOL_USE,
  poolNames,
  poolsCalled,
} from './common.js';

interface Due {
  readonly pools: readonly Pool[];
  readonly keys: readonly string[];
  readonly tags: readonly string[];
  readonly recache: (() => unknown) | undefined;
}

/** Removes entries once the method has succeeded. */
export function CacheEvict<
  Args extends unknown[] = unknown[],
  Result = unknown,
  Instance = unknown,
>(...given: [options: CacheEvictOptions<Args, Result, Instance>]): Aspect {
  checkAspectOptions('CacheEvict', given, {
    ...POOL_USE,
    key: oneOrMore(aKey),
    allEntries: aBoolean,
    evictWhen: aFunction,
    recache: [
      'the name of a method, or a function',
      (value) => aName[1](value) || aFunction[1](value),
    ],
    onFailure: aFailureMode,
  });
  const [options] = given;
  if (!options?.key && [options?.tags ?? []].flat().length === 0 && !options?.allEntries) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      'CacheEvict: say what to evict, with key, tags or allEntries.',
    );
  }
  const names = poolNames(options);
  const currentPools = poolsCalled(names);

  return createAspect('CacheEvict', ({ name }, method, { proxy }) => {
    const context = { where: `CacheEvict on ${String(name)}`, method, seesResult: true };
    const [keys, tags] = [compile(options.key, context), compile(options.tags, context)];
    const due = new WeakMap<Invocation, Due>();
    const partsOf = (
      call: Invocation,
      isWanted: (given: Given) => boolean,
    ): Pick<Due, 'keys' | 'tags'> => ({
      keys: keys.filter(isWanted).map((key) => keyFrom(key, call)),
      tags: tagsFrom(tags.filter(isWanted), call),
    });

    // Templates are filled in first: a method that removes a thing often clears its id.
    function prefix(call: Invocation): void {
      if (!holds(options.when, call, true) || !holds(options.evictWhen, call, true)) return;
      const pools = currentPools();
      checkCanWait(call, pools);
      const recache = recacheFor(options.recache, call, proxy?.() ?? call.instance);
      due.set(call, { pools, recache, ...partsOf(call, isKnownBefore) });
    }

    function* evict(call: Invocation, { pools, recache, ...before }: Due): Task {
      const after = partsOf(call, (each) => !isKnownBefore(each));
      const eviction: Eviction = options.allEntries
        ? { allEntries: true }
        : { keys: [...before.keys, ...after.keys], tags: [...before.tags, ...after.tags] };
      const evictAll = (): Task =>
        change(
          call,
          pools.map((pool) => pool.evict(eviction, call)),
          options.onFailure,
        );
      function* finish(): Task {
        yield* evictAll();
        if (recache) yield* wait(sideEffect('The recache', call, recache));
      }
      // Now for the transaction's own reads, and again for what others have cached before its commit.
      if (isInTransaction()) yield* evictAll();
      yield* wait(whenCommitted(() => run(finish())));
    }

    const suffix = (call: Invocation): unknown =>
      due.has(call) && run(evict(call, due.get(call) as Due));
    return described(
      { aspect: 'CacheEvict', pools: names },
      {
        prefix: [{ priority: PREFIX.cache - 1, run: prefix }],
        suffix: [{ priority: SUFFIX.cache - 1, on: 'result', run: suffix }],
        waits: options.returnsPromise,
      },
    );
  });
}

function recacheFor(
  recache: string | ((call: never) => unknown) | undefined,
  call: Invocation,
  instance: unknown,
): (() => unknown) | undefined {
  if (typeof recache !== 'string')
    return recache && (() => recache({ ...viewOf(call), instance } as never));
  const method = Reflect.get(Object(instance) as object, recache) as Method;
  check(`CacheEvict on ${call.label}: recache names ${recache}, which`, method, [
    'a method',
    aFunction[1],
  ]);
  return () => Reflect.apply(method, instance, call.args.slice(0, method.length));
}
