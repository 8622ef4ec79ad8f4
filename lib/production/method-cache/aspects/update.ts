import { check } from '../../../common/checks.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import { PREFIX, SUFFIX } from '../../intercept/chain.js';
import type { Invocation } from '../../intercept/invocation.js';
import { sequence } from '../../intercept/sequence.js';
import { afterAll, hasEnded, openTransactions } from '../../intercept/transactions.js';
import type { Aspect } from '../../intercept/types.js';
import { evict, overwrite, type Write } from '../consistency/invalidation.js';
import { RunningUpdate } from '../consistency/pending-writes.js';
import { asDeclared } from '../keys/declarations.js';
import {
  compile,
  type ExplicitKey,
  isKnownBefore,
  keyFrom,
  lacksResult,
  tagsFrom,
} from '../keys/explicit.js';
import { aKey, aTtl } from '../option-checks.js';
import { type Address, contentOf } from '../pools/entry.js';
import { fillingOf } from '../pools/lifetime.js';
import type { Lookup, Pool } from '../pools/pool.js';
import { settings } from '../settings.js';
import { run, type Task, wait } from '../sync-or-async.js';
import type { CacheUpdateOptions } from '../types.js';
import {
  aFailureMode,
  evictNow,
  evictThroughout,
  inEachPool,
  type Mutation,
  throwLater,
  throwNow,
} from './mutation.js';
import { checkCanWait, described, holds, POOL_USE, poolNames, poolsCalled } from './pool-use.js';
import { refusesResult, seal } from './results.js';

interface Started extends Mutation {
  readonly at: number;
  readonly running: RunningUpdate;
  /** These two tell of an eviction or another update while the method runs. */
  readonly since: number;
  readonly lookups: ReadonlyMap<Pool, Lookup>;
}

/** Always runs the method, and then stores its result under `key`. */
export function CacheUpdate<
  Args extends unknown[] = unknown[],
  Result = unknown,
  Instance = unknown,
>(...given: [options: CacheUpdateOptions<Args, Result, Instance>]): Aspect {
  checkAspectOptions('CacheUpdate', given, {
    ...POOL_USE,
    key: aKey,
    ttl: aTtl,
    onFailure: aFailureMode,
  });
  const [options] = given;
  check('CacheUpdate: key', options?.key, aKey);
  const names = poolNames(options);
  const currentPools = poolsCalled(names);

  return createAspect('CacheUpdate', ({ name }, method) => {
    const context = { where: `CacheUpdate on ${String(name)}`, method, seesResult: true };
    const [key] = compile(options.key, context) as [ExplicitKey];
    const tags = compile(options.tags, context);
    const started = new WeakMap<Invocation, Started>();
    const placeIn = (pool: Pool, address: Address): ReturnType<typeof asDeclared> =>
      asDeclared(pool.name, address, fillingOf(context.where, options));

    function addressBefore(call: Invocation): Address | undefined {
      try {
        if (settings.mode === 'off' || !isKnownBefore(key)) return undefined;
        return { key: keyFrom(key, call), tags: tagsFrom(tags.filter(isKnownBefore), call) };
      } catch {
        // The method may be about to give its argument an id.
        return undefined;
      }
    }

    function* start(call: Invocation, pools: readonly Pool[]): Task {
      const transactions = openTransactions();
      const address = addressBefore(call);
      const lookups = new Map<Pool, Lookup>();
      for (const pool of pools) {
        yield* pool.prepare(call);
        const place = address && placeIn(pool, address);
        if (place) lookups.set(pool, yield* pool.reserve(place.address, call, place.lifetime));
      }
      const running = new RunningUpdate(pools, address?.key);
      call.within = (rest) => running.enclose(rest);
      const { onFailure } = options;
      started.set(call, {
        call,
        pools,
        transactions,
        onFailure,
        running,
        lookups,
        since: sequence.now,
        at: settings.clock(),
      });
    }

    /** Leaves out the tags where the result is not to be stored, and all of it where there is no key. */
    function addressAfter({
      call,
      pools,
    }: Started): (Partial<Address> & Pick<Address, 'key'>) | undefined {
      let found: string | undefined;
      try {
        if (lacksResult(key, call)) return undefined;
        found = keyFrom(key, call);
        const isWorthKeeping =
          call.result !== undefined &&
          !tags.some((tag) => lacksResult(tag, call)) &&
          !refusesResult(call, pools[0] as Pool, found);
        return { key: found, tags: isWorthKeeping ? tagsFrom(tags, call) : undefined };
      } catch (error) {
        throwLater(call, error);
        return found === undefined ? undefined : { key: found };
      }
    }

    function* store(change: Started): Task {
      const { call, pools, transactions, lookups, since, at } = change;
      const after = addressAfter(change);
      if (!after) return;
      const eviction = { keys: [after.key] };
      // With two transactions, one can commit and the other fail.
      if (!after.tags || transactions.length > 1) return yield* evictThroughout(change, eviction);

      const content = contentOf(call.result, settings.clock() - at);
      const writes = new Map<Pool, Write>();
      for (const pool of pools) {
        const place = placeIn(pool, { key: after.key, tags: after.tags });
        const lookup = lookups.get(pool);
        const earlier = lookup?.address.key === after.key ? lookup : undefined;
        if (!pool.logs.ended.touches(place.address, since))
          writes.set(pool, { ...place, content, earlier });
      }
      if (!transactions.every(hasEnded)) {
        seal(content, pools);
        yield* evictUntilCommit(change, after.key, writes);
      }
      const finish =
        (isCommitted: boolean) =>
        (pool: Pool): Task<unknown> => {
          const write = isCommitted && writes.get(pool);
          return write ? overwrite(pool, write, call) : evict(pool, eviction, call);
        };
      yield* wait(
        afterAll(transactions, (isCommitted) => run(inEachPool(change, finish(isCommitted)))),
      );
    }

    function prefix(call: Invocation): unknown {
      if (!holds(options.when, call, true)) return undefined;
      const pools = currentPools();
      checkCanWait(call, pools);
      return run(start(call, pools));
    }

    function suffix(call: Invocation): unknown {
      const change = started.get(call);
      change?.running.end();
      return change && !call.failure && !call.isEarlyReturn && run(store(change));
    }

    return described(
      { aspect: 'CacheUpdate', pools: names },
      {
        prefix: [{ priority: PREFIX.cache - 1, run: prefix }],
        suffix: [{ priority: SUFFIX.cache, releases: true, run: suffix }, throwNow],
        waits: options.returnsPromise,
        precedence: 'overrules',
      },
    );
  });
}

/** That eviction would spoil the writes that are to follow the commit, so they start afresh from it. */
function* evictUntilCommit(change: Mutation, key: string, writes: Map<Pool, Write>): Task {
  for (const [pool, { earlier }] of writes) {
    if (earlier && !(yield* pool.isUntouched(earlier))) writes.delete(pool);
  }
  yield* evictNow(change, { keys: [key] });
  for (const [pool, write] of writes)
    writes.set(pool, {
      ...write,
      earlier: yield* pool.reserve(write.address, change.call, write.lifetime),
    });
}
