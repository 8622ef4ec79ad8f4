import { ClassyError } from '../../common/errors.js';
import { classNameOf, describeMember } from '../../common/naming.js';
import type { Call } from './types.js';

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
  within: ((rest: () => unknown) => unknown) | undefined = undefined;
  /** The access checks that have been started for it. */
  checks: unknown[] | undefined = undefined;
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
}
