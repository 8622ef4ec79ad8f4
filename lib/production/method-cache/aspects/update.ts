import { check } from '../../../common/checks.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import { PREFIX, SUFFIX } from '../../intercept/chain.js';
import { CheckWatch } from '../../intercept/inner-checks.js';
import type { Invocation } from '../../intercept/invocation.js';
import { sequence } from '../../intercept/sequence.js';
import { afterAll, hasEnded, openTransactions } from '../../intercept/transactions.js';
import type { Aspect } from '../../intercept/types.js';
import { refuseGenerator } from '../../shared/functions.js';
import { evict, overwrite, type Write } from '../consistency/invalidation.js';
import { type RunningUpdate, updates } from '../consistency/pending-writes.js';
import { asDeclared } from '../keys/declarations.js';
import {
  compile,
  type ExplicitKey,
  keyFrom,
  lacksResult,
  tagsFrom,
  withoutResult,
} from '../keys/explicit.js';
import { isSameList } from '../layers/layer.js';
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
import { CALLS_CHECKED_METHOD, refusesResult, reportUncached, seal } from './results.js';

interface Started extends Mutation {
  readonly at: number;
  readonly running: RunningUpdate;
  readonly watch: CheckWatch;
  /** These three tell of an eviction or another update while the method runs. */
  readonly since: number;
  readonly lookups: ReadonlyMap<Pool, Lookup>;
  readonly stamps: ReadonlyMap<Pool, string>;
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
    refuseGenerator(context.where, method);
    const [key] = compile(options.key, context) as [ExplicitKey];
    const tags = compile(options.tags, context);
    const started = new WeakMap<Invocation, Started>();
    const placeIn = (pool: Pool, address: Address): ReturnType<typeof asDeclared> =>
      asDeclared(pool.name, address, fillingOf(context.where, options));

    function addressBefore(call: Invocation): Address | undefined {
      const early = withoutResult(call);
      try {
        return { key: keyFrom(key, early), tags: tagsFrom(tags, early) };
      } catch {
        // It needs the result, or the method is about to give its argument an id.
        return undefined;
      }
    }

    function* start(call: Invocation, pools: readonly Pool[]): Task {
      const transactions = openTransactions();
      const address = addressBefore(call);
      const lookups = new Map<Pool, Lookup>();
      const stamps = new Map<Pool, string>();
      for (const pool of settings.mode === 'off' ? [] : pools) {
        yield* pool.prepare(call);
        const place = address && placeIn(pool, address);
        if (place) lookups.set(pool, yield* pool.reserve(place.address, call, place.lifetime));
        stamps.set(pool, yield* pool.stamp(call));
      }
      const running = { pools, key: address?.key };
      call.enclose((rest) => updates.run(running, rest));
      started.set(call, {
        call,
        pools,
        transactions,
        onFailure: options.onFailure,
        running,
        watch: new CheckWatch(call),
        lookups,
        stamps,
        since: Math.min(sequence.now, ...transactions.map((each) => each.since)),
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

    function* store(change: Started, metCheck: boolean): Task {
      const { call, pools, transactions, since, at } = change;
      call.refuseUnsentQuery('the update');
      const after = addressAfter(change);
      if (!after) return;
      const eviction = { keys: [after.key] };
      if (metCheck) reportUncached(call, pools[0] as Pool, after.key, CALLS_CHECKED_METHOD);
      // With two transactions, one can commit and the other fail. In a shared pool, nothing tells of an
      // eviction since the transaction took its snapshot.
      const isInDoubt =
        transactions.length > 1 || (transactions.length > 0 && pools.some((pool) => pool.isShared));
      if (!after.tags || metCheck || isInDoubt) return yield* evictThroughout(change, eviction);

      const content = contentOf(call.result, settings.clock() - at);
      const writes = new Map<Pool, Write>();
      for (const pool of pools) {
        const place = placeIn(pool, { key: after.key, tags: after.tags });
        const earlier = yield* lookupFromStart(change, pool, place);
        if (earlier && !pool.logs.ended.touches(place.address, since))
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
      if (!change) return undefined;
      updates.end(change.running);
      const metCheck = change.watch.end();
      return !call.failure && !call.isEarlyReturn && run(store(change, metCheck));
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

/** Gives a lookup that is as good as one from before the method, or nothing where the entry may have been evicted. */
function* lookupFromStart(
  { call, lookups, stamps }: Started,
  pool: Pool,
  { address, lifetime }: Pick<Write, 'address' | 'lifetime'>,
): Task<Lookup | undefined> {
  const early = lookups.get(pool);
  if (early?.address.key === address.key && isSameList(early.address.tags, address.tags))
    return early;
  if (!stamps.has(pool)) return undefined;
  const late = yield* pool.reserve(address, call, lifetime);
  return (yield* pool.stamp(call)) === stamps.get(pool) ? late : undefined;
}

/** That eviction would spoil the writes that are to follow the commit, so they start afresh from it. */
function* evictUntilCommit(change: Mutation, key: string, writes: Map<Pool, Write>): Task {
  yield* evictNow(change, { keys: [key] });
  for (const [pool, write] of writes)
    writes.set(pool, {
      ...write,
      earlier: yield* pool.reserve(write.address, change.call, write.lifetime),
    });
}
