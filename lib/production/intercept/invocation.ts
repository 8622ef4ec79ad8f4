import { isThenable } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { classNameOf, describeMember } from '../../common/naming.js';
import type { Call } from './types.js';

/** An access check that has been started. */
export interface Check {
  readonly step: unknown;
  /** The same text for two checks that have the same options. */
  readonly rule: string;
  readonly subject: unknown;
}

type Enclosure = (rest: () => unknown) => unknown;

/** A call on its way through a chain. Users see the part of it that is `Call`. */
export class Invocation implements Call {
  result: unknown = undefined;
  error: unknown = undefined;
  threw = false;
  /** Set by `return`. After a prefix step, it means an early return. */
  isAnswered = false;
  /** True for the suffix steps that follow an early return. */
  isEarlyReturn = false;
  /** Tells a cache further out that an early return is the method's own result. */
  isCacheHit = false;
  /** The latest exception, which stays here even when a step has swallowed it. */
  failure: { readonly error: unknown } | undefined = undefined;
  /** Left by a prefix step that needs the rest of the chain to run in an async context. */
  within: Enclosure | undefined = undefined;
  checks: Check[] | undefined = undefined;
  #state: Record<PropertyKey, unknown> | undefined;

  /** `canWait` is true once it is known that the caller gets a promise. */
  constructor(
    readonly instance: unknown,
    readonly method: string | symbol,
    readonly args: unknown[],
    public canWait: boolean,
  ) {}

  get className(): string {
    return classNameOf(this.instance);
  }

  get label(): string {
    return describeMember(this.className, this.method);
  }

  get state(): Record<PropertyKey, unknown> {
    return (this.#state ??= {});
  }

  /** Adds to `within`, on the outside. */
  enclose(outer: Enclosure): void {
    const inner = this.within;
    this.within = inner ? (rest) => outer(() => inner(rest)) : outer;
  }

  /** The same call, with an outcome of its own. */
  fork(): Invocation {
    const copy = new Invocation(this.instance, this.method, this.args, this.canWait);
    copy.#state = this.state;
    return copy;
  }

  return(value: unknown): void {
    this.result = value;
    this.error = undefined;
    this.threw = false;
    this.isAnswered = true;
  }

  fail(error: unknown): void {
    this.result = undefined;
    this.error = error;
    this.threw = true;
    this.failure = { error };
  }

  /** The error for something that returned a promise where the caller expects a value. */
  cannotWait(what: string): ClassyError {
    return new ClassyError(
      'CLASSY_SYNCHRONOUS_METHOD',
      `${what} returned a promise, but ${this.label} is synchronous and cannot wait for it. ` +
        'Declare the method async.',
    );
  }

  /** Throws for a result that has a `then` and was not waited for. Such a query runs only when the caller awaits it. */
  refuseUnsentQuery(aspect: string): void {
    if (!isThenable(this.result)) return;
    throw new ClassyError(
      'CLASSY_SYNCHRONOUS_METHOD',
      `${this.label} returned a query that has yet to run, and ${aspect} has to come after it. Declare the method async.`,
    );
  }
}
