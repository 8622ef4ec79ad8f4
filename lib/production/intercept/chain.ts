import { isThenable } from '../../common/checks.js';
import type { Invocation } from './invocation.js';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

export interface Step {
  /** Higher runs first. */
  readonly priority: number;
  readonly run: (call: Invocation) => unknown;
  /** Limits a suffix step to calls in which nothing, or something, has thrown. */
  readonly on?: 'result' | 'exception';
  /** For a suffix step that releases what a prefix step took, and so follows an early return too. */
  readonly releases?: boolean;
  /** For a user's step that was given no priority. It may be an access check, so no hit passes it over. */
  readonly isUnranked?: boolean;
}

export interface Steps {
  readonly prefix: readonly Step[];
  readonly suffix: readonly Step[];
  /** Makes the wrapper `async`, for a method that gives a promise without being so. */
  readonly waits?: boolean;
  /** Steps that give way are left out of a chain that has some which overrule. */
  readonly precedence?: 'gives way' | 'overrules';
  /** For an access check, which no call may get round. */
  readonly isCheck?: true;
  /** For a cache, whose prefix step can answer a call. */
  readonly hasHits?: true;
}

/** The priorities of the built-in steps. */
export const PREFIX = { log: 500, security: 400, cache: 300, begin: 200, event: 100 } as const;
export const SUFFIX = {
  logException: 500,
  transaction: 400,
  cache: 300,
  event: 200,
  log: 100,
} as const;

export function partsInForce(parts: readonly Steps[]): readonly Steps[] {
  const isOverruled = parts.some(({ precedence }) => precedence === 'overrules');
  return parts.filter(({ precedence }) => !isOverruled || precedence !== 'gives way');
}

/** Runs steps around a method. It stays synchronous up to the first promise that it meets. */
export class Chain {
  readonly prefix: readonly Step[];
  readonly suffix: readonly Step[];
  readonly #method: Method;

  constructor(method: Method, parts: readonly Steps[]) {
    const ordered = (steps: Step[]): Step[] => steps.sort((a, b) => b.priority - a.priority);
    this.#method = method;
    this.prefix = ordered(parts.flatMap((part) => part.prefix));
    this.suffix = ordered(parts.flatMap((part) => part.suffix));
  }

  /** Runs the call from the prefix step at `from` to its end. */
  before(call: Invocation, from: number): unknown {
    for (let index = from; ; index++) {
      const { within } = call;
      if (within) {
        call.within = undefined;
        return within(() => this.before(call, index));
      }
      if (call.threw) return this.after(call, 0);
      if (call.isAnswered) return this.#release(call, 0);
      const step = this.prefix[index];
      if (!step) return this.#invoke(call);
      const pending = attempt(step, call);
      if (pending) return pending.then(() => this.before(call, index + 1));
    }
  }

  #invoke(call: Invocation): unknown {
    try {
      call.result = Reflect.apply(this.#method, call.instance, call.args);
    } catch (error) {
      call.fail(error);
    }
    return this.afterMethod(call);
  }

  afterMethod(call: Invocation): unknown {
    const { result, canWait } = call;
    const isPending = isThenable(result) && (canWait || isPromise(result));
    if (this.suffix.length === 0 || !isPending) return this.after(call, 0);
    call.canWait = true;
    const next = Promise.resolve(result).then(
      (value) => ((call.result = value), this.after(call, 0)),
      (error) => (call.fail(error), this.after(call, 0)),
    );
    // Such as an `abort`.
    return canWait || !(result instanceof Promise)
      ? next
      : Object.assign(next, Object.fromEntries(Object.entries(result)));
  }

  /**
   * When a suffix step is the first thing to throw, as a commit can be, the steps for exceptions
   * that were passed over still have to run. So the list starts again, and `failedAt` marks how far
   * the other steps had come.
   */
  after(call: Invocation, from: number, failedAt?: number): unknown {
    for (let index = from; ; index++) {
      if (call.failure && failedAt === undefined) [failedAt, index] = [index, 0];
      const step = this.suffix[index];
      if (!step) return outcomeOf(call);
      const isDue =
        failedAt === undefined
          ? step.on !== 'exception'
          : step.on === 'exception' || (step.on === undefined && index >= failedAt);
      const pending = isDue && attempt(step, call);
      if (pending) return pending.then(() => this.after(call, index + 1, failedAt));
    }
  }

  #release(call: Invocation, from: number): unknown {
    call.isEarlyReturn = true;
    for (let index = from, step; (step = this.suffix[index]); index++) {
      const pending = step.releases && attempt(step, call);
      if (pending) return pending.then(() => this.#release(call, index + 1));
    }
    return outcomeOf(call);
  }
}

/** A query builder has a `then` as well, and calling that would send a query that is not finished. */
function isPromise(thenable: object): boolean {
  const tag: unknown = Reflect.get(thenable, Symbol.toStringTag);
  return (
    (typeof tag === 'string' && tag.includes('Promise')) ||
    /Promise/.test(thenable.constructor?.name)
  );
}

function outcomeOf(call: Invocation): unknown {
  if (call.threw) throw call.error;
  return call.result;
}

/** Runs a step, and records its failure. Gives a promise, which never rejects, if it is not done. */
function attempt(step: Step, call: Invocation): Promise<void> | undefined {
  try {
    return waitFor(step.run(call), call);
  } catch (error) {
    call.fail(error);
    return undefined;
  }
}

export function waitFor(outcome: unknown, call: Invocation): Promise<void> | undefined {
  if (!isThenable(outcome)) return undefined;
  const settled = Promise.resolve(outcome);
  if (call.canWait)
    return settled.then(
      () => undefined,
      (error) => call.fail(error),
    );
  // The caller is told now, so a later rejection must not end the process as well.
  settled.catch(() => undefined);
  call.fail(call.cannotWait('A step or handler'));
  return undefined;
}
