import { AsyncLocalStorage } from 'node:async_hooks';
import { defer } from './deferred.js';
import type { Content } from './entry.js';
import { isSameTicket } from './layers/layer.js';
import type { Pool, Visit } from './pool.js';

interface Lineage {
  readonly flight: Flight;
  readonly outer: Lineage | undefined;
}

const gates = new WeakMap<Pool, Map<string, Gate>>();
const lineage = new AsyncLocalStorage<Lineage>();
let openCount = 0;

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

  constructor(
    readonly gate: Gate,
    readonly method: object,
    readonly visits: readonly Visit[],
  ) {
    gate.hold().open.add(this);
    openCount++;
  }

  lead(work: () => unknown): unknown {
    return lineage.run({ flight: this, outer: lineage.getStore() }, work);
  }

  end(): void {
    this.gate.open.delete(this);
    this.gate.lastEnded = this;
    this.gate.leave();
    // Before Node 24, tracking contexts slows every promise in the process.
    if (--openCount === 0) lineage.disable();
  }

  /** Not after an eviction, here or elsewhere, and not from inside the run, which would wait for itself. */
  isOpenTo(visits: readonly Visit[]): boolean {
    for (let link = lineage.getStore(); link; link = link.outer)
      if (link.flight === this) return false;
    return (
      visits.length === this.visits.length &&
      this.visits.every((own, index) => {
        const { pool, tickets, address } = visits[index] as Visit;
        return (
          own.pool === pool &&
          pool.isCurrent(own) &&
          isSameTicket(own.address.tags, address.tags) &&
          // A layer that was down for either of them has nothing to say.
          own.tickets.every(
            (ticket, at) => !ticket || !tickets[at] || isSameTicket(ticket, tickets[at]),
          )
        );
      })
    );
  }
}
