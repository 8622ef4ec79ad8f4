// Facts about the doubles that `autoDouble` has made, other than their members.
import type { Key } from '../../runtime/slots.js';
import type { Callable } from './descriptors.js';

/**
 * The stubs for a class's statics. They become members of the double only when the double is
 * registered for statics.
 */
export const staticStubs = new WeakMap<object, object>();

export function adoptStaticStubs(double: object): void {
  for (const [key, stub] of Object.entries(staticStubs.get(double) ?? {}))
    if (!Object.hasOwn(double, key)) Reflect.set(double, key, stub);
}

/** A double that was made with no instance to look at. */
export interface MadeFromCode {
  /** Whether an instance may have something to call under a key that the double lacks. */
  mayHave(key: Key): boolean;
  readonly advice: string;
}

export const madeFromCode = new WeakMap<object, MadeFromCode>();

/** The bare stub behind each method that also works as an EventEmitter's. */
export const emitterStubs = new WeakMap<object, Callable>();
