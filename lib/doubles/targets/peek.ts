import type { Key } from '../../runtime/slots.js';
import { bodyOfGetter } from '../facts/function-facts.js';
import type { Descriptor } from '../model/descriptors.js';

/** The value of an object's own property, if reading that runs no code of consequence. */
export function peek(object: object, key: Key): unknown {
  try {
    const { value, get } = (Reflect.getOwnPropertyDescriptor(object, key) ?? {}) as Descriptor;
    return get && isPlain(get, object) ? get.call(object) : value;
  } catch {
    // An export that has yet to be initialised.
    return undefined;
  }
}

function isPlain(get: object, object: object): boolean {
  const own = (key: Key): unknown => Reflect.getOwnPropertyDescriptor(object, key)?.value;
  // A runner's namespace has a getter for each export.
  if (own(Symbol.toStringTag) === 'Module') return true;
  // A member can be another getter, which could run code. In a compiler's exports, such a getter only reads
  // another export.
  return (
    bodyOfGetter(get) === 'variable' ||
    (bodyOfGetter(get) === 'member' && Object.hasOwn(object, '__esModule'))
  );
}
