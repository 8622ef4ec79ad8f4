import { isThenable } from '../../../common/checks.js';
import { type Method, PREFIX, type Step, type Steps, SUFFIX } from '../../intercept/chain.js';
import { CheckWatch } from '../../intercept/inner-checks.js';
import type { Invocation } from '../../intercept/invocation.js';
import { afterAll, openTransactions, type TransactionState } from '../../intercept/transactions.js';
import { evict, overwrite } from '../consistency/invalidation.js';
import { takeTurn } from '../consistency/lock.js';
import { isChangedHere } from '../consistency/pending-writes.js';
import { RunsOfKey, SharedRun } from '../consistency/shared-runs.js';
import { channels, metrics, publish } from '../events.js';
import type { MemoryLayer } from '../layers/memory-layer.js';
import { type Address, type Content, contentOf, type Entry, hasTags } from '../pools/entry.js';
import type { Filling } from '../pools/lifetime.js';
import type { Lookup, Pool } from '../pools/pool.js';
import { settings } from '../settings.js';
import { run, type Task, wait } from '../sync-or-async.js';
import type { MemoizeOptions } from '../types.js';
import { evictThroughout, inEachPool } from './mutation.js';
import { checkCanWait, holds, type MethodCache } from './pool-use.js';
import { CALLS_CHECKED_METHOD, copyFor, refusesResult, reportUncached, seal } from './results.js';
import { orStale } from './stale.js';

export type Conditions = Pick<MemoizeOptions<never, never>, 'when' | 'refreshWhen' | 'evictWhen'>;

/** A call on its way through the slower path. */
interface Search {
  readonly call: Invocation;
  readonly pools: readonly Pool[];
  readonly address: Address;
  readonly refreshes: boolean;
  readonly transactions: readonly TransactionState[];
  /** Whether the method is known to be async, and not just found to give a promise. */
  readonly couldWait: boolean;
  readonly startedAt: number;
  readonly lookups: Lookup[];
  sharedRun?: SharedRun;
  watch?: CheckWatch;
  ranFrom?: number;
  /** Set where the result is not this call's to store: another process has done so, or its arguments have changed. */
  spared?: { readonly content: Content | undefined };
}

/** The two steps of a cached method: look before it runs, and store afterwards. */
export class ReadThrough {
  readonly #misses = new WeakMap<Invocation, Search>();
  readonly #hasConditions: boolean;
  /** What a method that is not `async` gave last time. */
  #givesPromises: boolean | undefined;

  constructor(
    readonly method: Method,
    readonly cache: MethodCache,
    readonly conditions: Conditions,
  ) {
    this.#hasConditions = Boolean(
      conditions.when ?? conditions.refreshWhen ?? conditions.evictWhen,
    );
  }

  steps(around = (fetch: Step['run']) => fetch): Steps {
    return {
      prefix: [{ priority: PREFIX.cache, run: around((call) => this.#fetch(call)) }],
      suffix: [{ priority: SUFFIX.cache, releases: true, run: (call) => this.#save(call) }],
      hasHits: true,
    };
  }

  #fetch(call: Invocation): unknown {
    if (this.#hasConditions || settings.mode !== 'on') return this.#decide(call);
    return this.#read(call);
  }

  #decide(call: Invocation): unknown {
    const { when, refreshWhen, evictWhen } = this.conditions;
    if (!holds(when, call, true)) return undefined;
    const evicts = holds(evictWhen, call, false);
    const refreshes = holds(refreshWhen, call, false);
    if (!evicts && !refreshes && settings.mode !== 'write-only') {
      return settings.mode === 'on' ? this.#read(call) : undefined;
    }
    const pools = this.cache.poolsFor(call.instance);
    checkCanWait(call, pools);
    const address = this.cache.locate(call);
    return evicts
      ? run(
          evictThroughout(
            { call, pools, transactions: openTransactions() },
            { keys: [address.key] },
          ),
        )
      : run(this.#search(searchFor(call, pools, address, refreshes), false));
  }

  #read(call: Invocation): unknown {
    const pools = this.cache.poolsFor(call.instance);
    const { front, policy, isSynchronous } = pools[0] as Pool;
    if (!isSynchronous || pools.length > 1) checkCanWait(call, pools);
    const address = this.cache.locate(call);
    if (isChangedHere(pools, address)) return undefined;
    const isWatched = channels.hit.hasSubscribers || metrics.hasSubscribers;
    const entry = policy.earlyRefresh === 0 && !isWatched && front && readQuietly(front, address);
    if (entry && hasTags(entry, address.tags)) return this.#answer(call, entry.content);
    return run(this.#search(searchFor(call, pools, address, false), true));
  }

  #save(call: Invocation): unknown {
    const search = this.#misses.get(call);
    this.#misses.delete(call);
    return search && run(this.#store(search));
  }

  *#search(search: Search, mayRead: boolean): Task {
    const { call, pools, address, lookups, transactions } = search;
    const runsOfKey = RunsOfKey.enter(pools[0] as Pool, address.key);
    const endedBefore = runsOfKey.lastEnded;
    // A transaction may read the data as it was when it began.
    const since =
      transactions.length > 0 ? Math.min(...transactions.map((each) => each.since)) : undefined;
    const purpose = { reads: mayRead, fills: true, lifetime: this.cache.filling, since };
    try {
      for (const pool of pools) {
        const lookup = yield* pool.lookUp(address, call, purpose);
        if (!lookup.hit) {
          lookups.push(lookup);
        } else if (runsOfKey.open.size === 0 && isDueEarly(pool, lookup.hit.entry)) {
          purpose.reads = false;
          lookups.push(yield* pool.lookUp(address, call, purpose));
        } else {
          for (const missed of lookups) yield* missed.pool.copy(missed, lookup.hit.entry);
          report('hit', search, pool, lookup.hit.layer);
          return this.#answer(call, lookup.hit.entry.content);
        }
      }
      // What a transaction sees is not for others until it has committed.
      const mayShare =
        mayRead && (call.canWait || this.#givesPromises !== false) && transactions.length === 0;
      if (mayShare) {
        // A run can have begun and ended while this call was waiting for a store.
        const ended =
          runsOfKey.lastEnded && runsOfKey.lastEnded !== endedBefore ? [runsOfKey.lastEnded] : [];
        const leader = [...runsOfKey.open, ...ended].find(
          (sharedRun) =>
            (call.canWait || sharedRun.method === this.method) && sharedRun.isOpenTo(lookups),
        );
        if (leader) {
          this.#follow(search, leader);
          return this.#allowStale(search);
        }
      }
      if (this.#haveArgumentsChanged(search)) return;
      if (mayShare) {
        const { lock = 0 } = this.#fillingFor(search);
        // An open run has the lock, and may be waiting for this one. An early refresh has nothing to wait for.
        const locks = lock > 0 && call.canWait && runsOfKey.open.size === 0 && purpose.reads;
        const sharedRun = (search.sharedRun = new SharedRun(runsOfKey, this.method, lookups));
        if (locks) call.enclose((rest) => run(this.#inTurn(search, lock, rest)));
        call.enclose((rest) => sharedRun.lead(rest));
      }
      search.watch = new CheckWatch(call, call.checks);
      if (mayRead && transactions.length === 0) this.#allowStale(search);
      search.ranFrom = settings.clock();
      this.#misses.set(call, search);
    } finally {
      runsOfKey.leave();
    }
  }

  /** The last pool is the one that processes share. */
  #fillingFor({ pools }: Search): Filling {
    return { ...pools.at(-1)?.policy, ...this.cache.filling };
  }

  #allowStale(search: Search): void {
    const { call, pools, address } = search;
    const filling = this.#fillingFor(search);
    if (!filling.grace) return;
    call.enclose((rest) => run(orStale(call, pools.at(-1) as Pool, address, filling, rest)));
  }

  *#inTurn(search: Search, lock: number, rest: () => unknown): Task<unknown> {
    const { content, release } = yield* takeTurn(search.lookups.at(-1) as Lookup, lock);
    try {
      if (content || this.cache.locate(search.call).key !== search.address.key)
        search.spared = { content };
      if (content) this.#answer(search.call, content);
    } catch (error) {
      search.call.fail(error);
    }
    search.ranFrom = settings.clock();
    try {
      return yield* wait(rest());
    } finally {
      yield* wait(release?.());
    }
  }

  /** The caller goes on while a store is asked, and may reuse an object that it passed. */
  #haveArgumentsChanged({ call, pools, address }: Search): boolean {
    return (
      !pools.every((pool) => pool.isSynchronous) && this.cache.locate(call).key !== address.key
    );
  }

  #follow(search: Search, leader: SharedRun): void {
    const { call } = search;
    const first = search.pools[0] as Pool;
    const share = (content: Content | undefined): void => {
      const own = content && copyFor(first, content);
      report(own ? 'hit' : 'miss', search, first);
      if (own) this.#answer(call, own);
    };
    call.within = (rest) => {
      call.canWait = true;
      return leader
        .join()
        .then(share)
        .catch((error) => (report('miss', search, first), call.fail(error)))
        .then(rest);
    };
  }

  *#store(search: Search): Task {
    const {
      call,
      pools,
      address,
      lookups,
      sharedRun,
      refreshes,
      couldWait,
      transactions,
      ranFrom = 0,
    } = search;
    const first = pools[0] as Pool;
    const metCheck = search.watch?.end();
    let content: Content | undefined;
    try {
      content = search.spared?.content;
      if (call.failure || search.spared) return;
      // Of early returns, only a hit in a cache further in is the method's result.
      if (call.isEarlyReturn && (!call.isCacheHit || isThenable(call.result))) return;
      const isPromise = couldWait || call.isEarlyReturn ? undefined : call.canWait;
      this.#givesPromises = isPromise ?? this.#givesPromises;
      const last = lookups.at(-1) as Lookup;
      if (metCheck) reportUncached(call, first, address.key, CALLS_CHECKED_METHOD);
      if (metCheck || refusesResult(call, first, address.key))
        return yield* last.pool.dropStale(last);

      const made = (content = contentOf(call.result, settings.clock() - ranFrom, isPromise));
      seal(made, pools);
      const write = function* (pool: Pool, index: number): Task<unknown> {
        const earlier = lookups[index] as Lookup;
        // Nothing tells whether another process has evicted the entry since the transaction took its snapshot.
        if (pool.isShared && transactions.length > 0)
          return yield* refreshes
            ? evict(pool, { keys: [address.key] }, call)
            : pool.dropStale(earlier);
        const isStored = yield* refreshes
          ? overwrite(pool, { address, content: made, lifetime: earlier.lifetime, earlier }, call)
          : pool.fill(earlier, made);
        if (!isStored) yield* pool.dropStale(earlier);
        return isStored;
      };
      yield* wait(
        afterAll(transactions, (isCommitted) => isCommitted && run(inEachPool(search, write))),
      );
    } finally {
      sharedRun?.end();
      // A denial, too, is for its own caller alone.
      if (call.failure && !metCheck) sharedRun?.outcome.reject(call.failure.error);
      else sharedRun?.outcome.resolve(content);
      if (!refreshes) report(search.spared?.content ? 'hit' : 'miss', search, first);
    }
  }

  #answer(call: Invocation, { value, isPromise }: Content): void {
    call.isCacheHit = true;
    call.return(
      !call.canWait && (isPromise ?? this.#givesPromises) ? Promise.resolve(value) : value,
    );
  }
}

/** A class's `decode` can throw. The slower path then meets the same fault, and reports it. */
function readQuietly(layer: MemoryLayer, address: Address): Entry | undefined {
  try {
    return layer.read(address);
  } catch {
    return undefined;
  }
}

function searchFor(
  call: Invocation,
  pools: readonly Pool[],
  address: Address,
  refreshes: boolean,
): Search {
  return {
    call,
    pools,
    address,
    refreshes,
    transactions: openTransactions(),
    couldWait: call.canWait,
    startedAt: performance.now(),
    lookups: [],
  };
}

function report(
  type: 'hit' | 'miss',
  { call, address, startedAt }: Search,
  pool: Pool,
  layer?: string,
): void {
  if (!channels[type].hasSubscribers && !metrics.hasSubscribers) return;
  publish(call, {
    type,
    pool: pool.name,
    key: address.key,
    ...(layer && { layer }),
    ms: performance.now() - startedAt,
  });
}

/** The nearer the end and the slower the method, the likelier it is that this caller refreshes. */
function isDueEarly({ policy }: Pool, { content, horizon }: Entry): boolean {
  if (policy.earlyRefresh === 0 || horizon === Infinity) return false;
  return (
    settings.clock() - content.cost * policy.earlyRefresh * Math.log(settings.random()) >= horizon
  );
}
