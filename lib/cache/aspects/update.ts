import { check } from '../../checks.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import { isInTransaction, whenCommitted } from '../../intercept/aspects/transaction.js';
import { PREFIX, SUFFIX } from '../../intercept/chain.js';
import type { Invocation } from '../../intercept/invocation.js';
import type { Aspect } from '../../intercept/types.js';
import { type Address, contentOf } from '../entry.js';
import { aKey, aTtl } from '../expectations.js';
import { asDeclared } from '../keys/declarations.js';
import { compile, type Given, isKnownBefore, keyFrom, tagsFrom } from '../keys/given.js';
import type { Pool, Visit } from '../pool.js';
import { settings } from '../settings.js';
import { run, type Task, wait } from '../task.js';
import type { CacheUpdateOptions } from '../types.js';
import {
  aFailureMode,
  change,
  checkCanWait,
  described,
  holds,
  inMilliseconds,
  POOL_USE,
  poolNames,
  poolsCalled,
} from './common.js';
import { refusesResult, seal } from './results.js';

interface Started {
  readonly pools: readonly Pool[];
  /** What tells of an eviction or another update while the method runs. */
  readonly visits: Map<Pool, Visit>;
  readonly marks: readonly number[];
  readonly at: number;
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
    const [key] = compile(options.key, context) as [Given];
    const tags = compile(options.tags, context);
    const started = new WeakMap<Invocation, Started>();
    const addressOf = (call: Invocation): Address => ({
      key: keyFrom(key, call),
      tags: tagsFrom(tags, call),
    });
    const placeIn = (pool: Pool, address: Address): ReturnType<typeof asDeclared> =>
      asDeclared(pool.name, address, inMilliseconds(options.ttl));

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
      const address = addressBefore(call);
      const visits = new Map<Pool, Visit>();
      for (const pool of pools) {
        yield* pool.prepare(call);
        if (!address) continue;
        const place = placeIn(pool, address);
        visits.set(
          pool,
          yield* pool.visit(place.address, call, { reads: false, fills: true, ttl: place.ttl }),
        );
      }
      started.set(call, {
        pools,
        visits,
        marks: pools.map((pool) => pool.logs.ended.now),
        at: settings.clock(),
      });
    }

    function* store(call: Invocation, { pools, visits, marks, at }: Started): Task {
      const address = addressOf(call);
      const content = contentOf(call.result, settings.clock() - at);
      const isWorthKeeping =
        call.result !== undefined && !refusesResult(call, pools[0] as Pool, address.key);
      const evict = (pool: Pool): Task => pool.evict({ keys: [address.key] }, call);
      const changes: (() => Task<unknown>)[] = [];

      for (const [index, pool] of pools.entries()) {
        const place = placeIn(pool, address);
        const visit = visits.get(pool);
        let earlier = visit?.address.key === address.key ? visit : undefined;
        let keeps =
          isWorthKeeping && !pool.logs.ended.touches(place.address, marks[index] as number);
        if (isInTransaction()) {
          // The rest of the transaction must not read the old value, nor anyone else the new one.
          keeps &&= !earlier || (yield* pool.isUntouched(earlier));
          yield* change(call, [evict(pool)], options.onFailure);
          earlier = yield* pool.visit(place.address, call, {
            reads: false,
            fills: keeps,
            ttl: place.ttl,
          });
          seal(content, [pool]);
        }
        changes.push(() =>
          keeps ? pool.overwrite(place.address, call, content, place.ttl, earlier) : evict(pool),
        );
      }
      yield* wait(
        whenCommitted(() =>
          run(
            change(
              call,
              changes.map((make) => make()),
              options.onFailure,
            ),
          ),
        ),
      );
    }

    function prefix(call: Invocation): unknown {
      if (!holds(options.when, call, true)) return undefined;
      const pools = currentPools();
      checkCanWait(call, pools);
      return run(start(call, pools));
    }

    const suffix = (call: Invocation): unknown =>
      started.has(call) && run(store(call, started.get(call) as Started));
    return described(
      { aspect: 'CacheUpdate', pools: names },
      {
        prefix: [{ priority: PREFIX.cache - 1, run: prefix }],
        suffix: [{ priority: SUFFIX.cache, on: 'result', run: suffix }],
        waits: options.returnsPromise,
      },
    );
  });
}
