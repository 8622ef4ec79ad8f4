import type { Key } from '../../runtime/slots.js';
import { isPlainGetter } from '../facts/function-facts.js';
import type { Descriptor } from '../model/descriptors.js';

/** The value of an object's own property, if reading that runs no code of consequence. */
export function peek(object: object, key: Key): unknown {
  try {
    const { value, get } = (Reflect.getOwnPropertyDescriptor(object, key) ?? {}) as Descriptor;
    // A runner's namespace has a getter for each export.
    const isNamespace =
      Reflect.getOwnPropertyDescriptor(object, Symbol.toStringTag)?.value === 'Module';
    return get && (isNamespace || isPlainGetter(get)) ? get.call(object) : value;
  } catch {
    // An export that has yet to be initialised.
    return undefined;
  }
}
