// Stampede protection: concurrent callers of one key share a single run of the method.
import { Enclosing } from '../../shared/enclosing.js';
import { defer } from '../deferred.js';
import { isSameList } from '../layers/layer.js';
import type { Content } from '../pools/entry.js';
import type { Lookup, Pool } from '../pools/pool.js';
import { settings } from '../settings.js';

// A run that never ends must not hold up its key for good.
const MAX_SHARED_MS = 60_000;

const runsByPool = new WeakMap<Pool, Map<string, RunsOfKey>>();
const leading = new Enclosing<SharedRun>();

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
  readonly #waitsFor = new Set<SharedRun>();

  constructor(
    readonly runsOfKey: RunsOfKey,
    readonly method: object,
    readonly lookups: readonly Lookup[],
  ) {
    runsOfKey.hold().open.add(this);
  }

  lead(work: () => unknown): unknown {
    return leading.run(this, work);
  }

  join(): Promise<Content | undefined> {
    for (const ancestor of leading.current()) ancestor.#waitsFor.add(this);
    return this.outcome.promise;
  }

  /** Whether this run is, or is waiting for, one of these. */
  #needsAny(runs: readonly SharedRun[], seen = new Set<SharedRun>()): boolean {
    if (seen.has(this)) return false;
    seen.add(this);
    return runs.includes(this) || [...this.#waitsFor].some((next) => next.#needsAny(runs, seen));
  }

  end(): void {
    leading.end(this);
    this.#waitsFor.clear();
    this.runsOfKey.open.delete(this);
    this.runsOfKey.lastEnded = this;
    this.runsOfKey.leave();
  }

  /** Not after an eviction, here or elsewhere, and not where the run would end up waiting for itself. */
  isOpenTo(lookups: readonly Lookup[]): boolean {
    if (settings.clock() - this.#startedAt > MAX_SHARED_MS || this.#needsAny(leading.current()))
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
