import { aClass, aFunction, check, isThenable } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';

/** The part of a lazy object or a ghost that `initialize` and `isInitialized` use. */
export interface Deferred {
  isDone(): boolean;
  finish(): object;
}

export const deferreds = new WeakMap<object, Deferred>();

export function checkArguments(caller: string, type: unknown, initialiser: unknown): void {
  check(`${caller}: the first argument`, type, aClass);
  check(`${caller}: the second argument`, initialiser, aFunction);
}

export function initialiserFault(type: NewableFunction, problem: string): ClassyError {
  return new ClassyError(
    'CLASSY_INVALID_INITIALIZER',
    `The initialiser of a deferred ${type.name || 'object'} ${problem}`,
  );
}

export function refusePromise(type: NewableFunction, outcome: unknown): void {
  if (outcome instanceof type || !isThenable(outcome)) return;
  Promise.resolve(outcome).catch(() => undefined);
  throw initialiserFault(
    type,
    'returned a promise, and a property read cannot wait. Make it synchronous.',
  );
}
