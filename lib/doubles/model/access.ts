import util = require('node:util');
import type { Key, Side } from '../../runtime/slots.js';

/** A use of a member, which may be a double's to answer. */
export interface Access {
  readonly side: Side;
  readonly receiver: unknown;
  /** Where in the prototype chain the member is written. */
  readonly holder: object;
  readonly key: Key;
  /** Takes the place of a receiver that does not inherit from `holder`, as in a detached call. */
  readonly detachedFrom?: object;
  /** Which half of an accessor is used. */
  readonly half?: 'get' | 'set';
  /** Set for an instance's own member, which the double of the instance's class answers for. */
  readonly isOwn?: boolean;
  /** Finds the real function, where the function is not a member of `holder`. */
  readonly findReal?: () => unknown;
}

/** JavaScript and Node read these keys on their own, so a double that lacks them is no mistake. */
export const IMPLICIT_KEYS: ReadonlySet<Key> = new Set([
  'toString',
  'valueOf',
  Symbol.toPrimitive,
  Symbol.toStringTag,
  Symbol.hasInstance,
  Symbol.species,
  util.inspect.custom,
]);

/** The key of a view that stands for a function itself, rather than for a member. */
export const FUNCTION = Symbol('function');
