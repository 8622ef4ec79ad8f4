import { aBoolean, aFunction, aName, check, oneOrMore } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import { sideEffect } from '../../intercept/aspects/moments.js';
import { type Method, PREFIX, SUFFIX } from '../../intercept/chain.js';
import type { Invocation } from '../../intercept/invocation.js';
import { afterAll, openTransactions } from '../../intercept/transactions.js';
import type { Aspect } from '../../intercept/types.js';
import { refuseGenerator } from '../../shared/functions.js';
import {
  compile,
  type ExplicitKey,
  isKnownBefore,
  keyFrom,
  lacksResult,
  tagsFrom,
  viewOf,
} from '../keys/explicit.js';
import { aKey } from '../option-checks.js';
import type { Eviction } from '../pools/entry.js';
import { run, type Task, wait } from '../sync-or-async.js';
import type { CacheEvictOptions } from '../types.js';
import { aFailureMode, evictThroughout, type Mutation, throwLater, throwNow } from './mutation.js';
import { checkCanWait, described, holds, POOL_USE, poolNames, poolsCalled } from './pool-use.js';

interface Due extends Mutation {
  readonly keys: string[];
  readonly tags: string[];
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
    refuseGenerator(context.where, method);
    const [keys, tags] = [compile(options.key, context), compile(options.tags, context)];
    const due = new WeakMap<Invocation, Due>();

    // Templates are filled in first: a method that removes a thing often clears its id.
    function prefix(call: Invocation): void {
      if (!holds(options.when, call, true) || !holds(options.evictWhen, call, true)) return;
      const pools = currentPools();
      checkCanWait(call, pools);
      const recache = recacheFor(options.recache, call, proxy?.() ?? call.instance);
      due.set(call, {
        call,
        pools,
        transactions: openTransactions(),
        onFailure: options.onFailure,
        recache,
        keys: keys.filter(isKnownBefore).map((key) => keyFrom(key, call)),
        tags: tagsFrom(tags.filter(isKnownBefore), call),
      });
    }

    function* evict(change: Due): Task {
      const { call, recache } = change;
      call.refuseUnsentQuery('the eviction');
      // One that cannot be worked out must not keep the others from being evicted.
      const add = (list: string[], given: ExplicitKey, make: () => string[]): void => {
        try {
          if (!isKnownBefore(given) && !lacksResult(given, call)) list.push(...make());
        } catch (error) {
          throwLater(call, error);
        }
      };
      for (const key of keys) add(change.keys, key, () => [keyFrom(key, call)]);
      for (const tag of tags) add(change.tags, tag, () => tagsFrom([tag], call));

      const eviction: Eviction = options.allEntries
        ? { allEntries: true }
        : { keys: change.keys, tags: change.tags };
      yield* evictThroughout(change, eviction);
      if (!recache) return;
      yield* wait(
        afterAll(
          change.transactions,
          (isCommitted) => isCommitted && sideEffect('The recache', call, recache),
        ),
      );
    }

    const suffix = (call: Invocation): unknown => due.has(call) && run(evict(due.get(call) as Due));
    return described(
      { aspect: 'CacheEvict', pools: names },
      {
        prefix: [{ priority: PREFIX.cache - 1, run: prefix }],
        suffix: [{ priority: SUFFIX.cache - 1, on: 'result', run: suffix }, throwNow],
        waits: options.returnsPromise,
        precedence: 'overrules',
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
