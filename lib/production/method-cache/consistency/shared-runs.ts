// Stampede protection: concurrent callers of one key share a single run of the method.
import { defer } from '../deferred.js';
import { isSameList } from '../layers/layer.js';
import type { Content } from '../pools/entry.js';
import type { Lookup, Pool } from '../pools/pool.js';
import { settings } from '../settings.js';

const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks');

// A run that never ends must not hold up its key for good.
const MAX_SHARED_MS = 60_000;

const runsByPool = new WeakMap<Pool, Map<string, RunsOfKey>>();
/** Emptied when its run ends: a timer that the run has set keeps its context, and would keep its result. */
interface Link {
  run?: SharedRun;
}

/** The runs that the running code is part of. */
const lineage = new AsyncLocalStorage<readonly Link[]>();
let openCount = 0;

function openAncestors(): SharedRun[] {
  return (lineage.getStore() ?? []).flatMap(({ run }) => run ?? []);
}

/** Where the callers of one key meet. It exists while any of them is looking or running. */
export class RunsOfKey {
  readonly open = new Set<SharedRun>();
  lastEnded: SharedRun | undefined;
  #users = 0;

  private constructor(readonly remove: () => void) {}

  static enter(pool: Pool, key: string): RunsOfKey {
    const byKey = runsByPool.get(pool) ?? new Map<string, RunsOfKey>();
    const runsOfKey = byKey.get(key) ?? new RunsOfKey(() => byKey.delete(key));
    runsByPool.set(pool, byKey.set(key, runsOfKey));
    return runsOfKey.hold();
  }

  hold(): this {
    this.#users++;
    return this;
  }

  leave(): void {
    if (--this.#users === 0) this.remove();
  }
}

/** One run of a method, which other callers of the same key can wait for. */
export class SharedRun {
  /** Resolves to nothing where the run has no result that can be shared. */
  readonly outcome = defer<Content | undefined>();
  readonly #startedAt = settings.clock();
  readonly #link: Link = { run: this };
  readonly #waitsFor = new Set<SharedRun>();

  constructor(
    readonly runsOfKey: RunsOfKey,
    readonly method: object,
    readonly lookups: readonly Lookup[],
  ) {
    runsOfKey.hold().open.add(this);
    openCount++;
  }

  lead(work: () => unknown): unknown {
    return lineage.run(
      [...openAncestors(), this].map((run) => run.#link),
      work,
    );
  }

  join(): Promise<Content | undefined> {
    for (const ancestor of openAncestors()) ancestor.#waitsFor.add(this);
    return this.outcome.promise;
  }

  /** Whether this run is, or is waiting for, one of these. */
  #needsAny(runs: readonly SharedRun[], seen = new Set<SharedRun>()): boolean {
    if (seen.has(this)) return false;
    seen.add(this);
    return runs.includes(this) || [...this.#waitsFor].some((next) => next.#needsAny(runs, seen));
  }

  end(): void {
    this.#link.run = undefined;
    this.#waitsFor.clear();
    this.runsOfKey.open.delete(this);
    this.runsOfKey.lastEnded = this;
    this.runsOfKey.leave();
    // Before Node 24, tracking contexts slows every promise in the process.
    if (--openCount === 0) lineage.disable();
  }

  /** Not after an eviction, here or elsewhere, and not where the run would end up waiting for itself. */
  isOpenTo(lookups: readonly Lookup[]): boolean {
    if (settings.clock() - this.#startedAt > MAX_SHARED_MS || this.#needsAny(openAncestors()))
      return false;
    return (
      lookups.length === this.lookups.length &&
      this.lookups.every((own, index) => {
        const { pool, versions, address } = lookups[index] as Lookup;
        return (
          own.pool === pool &&
          pool.isCurrent(own) &&
          isSameList(own.address.tags, address.tags) &&
          // A layer that is down for the newcomer has nothing to say.
          own.versions.every((version, at) => !versions[at] || isSameList(version, versions[at]))
        );
      })
    );
  }
}
