import { AsyncLocalStorage } from 'node:async_hooks';
import { defer } from './deferred.js';
import type { Content } from './entry.js';
import { isSameTicket } from './layers/layer.js';
import type { Pool, Visit } from './pool.js';
import { settings } from './settings.js';

// A run that never ends must not hold up its key for good.
const PATIENCE_MS = 60_000;

const gates = new WeakMap<Pool, Map<string, Gate>>();
/** Emptied when its run ends: a timer that the run has set keeps its context, and would keep its result. */
interface Link {
  flight?: Flight;
}

/** The runs that the running code is part of. */
const lineage = new AsyncLocalStorage<readonly Link[]>();
let openCount = 0;

function openAncestors(): Flight[] {
  return (lineage.getStore() ?? []).flatMap(({ flight }) => flight ?? []);
}

/** Where the callers of one key meet. It exists while any of them is looking or running. */
export class Gate {
  readonly open = new Set<Flight>();
  lastEnded: Flight | undefined;
  #users = 0;

  private constructor(readonly remove: () => void) {}

  static enter(pool: Pool, key: string): Gate {
    const byKey = gates.get(pool) ?? new Map<string, Gate>();
    const gate = byKey.get(key) ?? new Gate(() => byKey.delete(key));
    gates.set(pool, byKey.set(key, gate));
    return gate.hold();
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
export class Flight {
  /** Resolves to nothing where the run has no result that can be shared. */
  readonly outcome = defer<Content | undefined>();
  readonly #startedAt = settings.clock();
  readonly #link: Link = { flight: this };
  readonly #waitsFor = new Set<Flight>();

  constructor(
    readonly gate: Gate,
    readonly method: object,
    readonly visits: readonly Visit[],
  ) {
    gate.hold().open.add(this);
    openCount++;
  }

  lead(work: () => unknown): unknown {
    return lineage.run(
      [...openAncestors(), this].map((flight) => flight.#link),
      work,
    );
  }

  join(): Promise<Content | undefined> {
    for (const ancestor of openAncestors()) ancestor.#waitsFor.add(this);
    return this.outcome.promise;
  }

  /** Whether this run is, or is waiting for, one of these. */
  #needsAny(flights: readonly Flight[], seen = new Set<Flight>()): boolean {
    if (seen.has(this)) return false;
    seen.add(this);
    return (
      flights.includes(this) || [...this.#waitsFor].some((next) => next.#needsAny(flights, seen))
    );
  }

  end(): void {
    this.#link.flight = undefined;
    this.#waitsFor.clear();
    this.gate.open.delete(this);
    this.gate.lastEnded = this;
    this.gate.leave();
    // Before Node 24, tracking contexts slows every promise in the process.
    if (--openCount === 0) lineage.disable();
  }

  /** Not after an eviction, here or elsewhere, and not where the run would end up waiting for itself. */
  isOpenTo(visits: readonly Visit[]): boolean {
    if (settings.clock() - this.#startedAt > PATIENCE_MS || this.#needsAny(openAncestors()))
      return false;
    return (
      visits.length === this.visits.length &&
      this.visits.every((own, index) => {
        const { pool, tickets, address } = visits[index] as Visit;
        return (
          own.pool === pool &&
          pool.isCurrent(own) &&
          isSameTicket(own.address.tags, address.tags) &&
          // A layer that is down for the newcomer has nothing to say.
          own.tickets.every((ticket, at) => !tickets[at] || isSameTicket(ticket, tickets[at]))
        );
      })
    );
  }
}
