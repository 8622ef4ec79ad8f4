import { classOf, dataDescriptor, isNative, prototypesFrom } from '../../../common/prototypes.js';
import type { Serializer } from '../types.js';
import { classesByName, classesByPrototype, type KnownClass } from './registered-classes.js';

type Devalue = typeof import('devalue');
type Converters = Record<string, (value: unknown) => unknown>;

let loaded: Devalue | undefined;
const devalue = (): Devalue => (loaded ??= require('../../../vendor/devalue/index.js') as Devalue);

// devalue writes a type's name into its JSON as it is.
const typeName = ({ name }: KnownClass): string => `class:${encodeURIComponent(name)}`;

function knownClassOf(value: unknown): KnownClass | undefined {
  const prototype = typeof value === 'object' && value && Reflect.getPrototypeOf(value);
  return prototype ? classesByPrototype.get(prototype) : undefined;
}

/** devalue would turn a subclass of a built-in into the built-in, and drop what was added to one. */
function refuseUnknown(value: unknown): false {
  const prototype = typeof value === 'object' && value && Reflect.getPrototypeOf(value);
  const type = prototype && prototypesFrom(prototype).length > 0 && classOf(prototype);
  if (!type || type === URL || type === URLSearchParams) return false;
  if (isNative(type)) {
    const last = ArrayBuffer.isView(value) ? undefined : Object.keys(value).at(-1);
    if (last === undefined || /^\d+$/.test(last) || value instanceof Error) return false;
    throw new TypeError(
      `this ${type.name} has a property of its own, ${last}. Copy it, or put both in an object.`,
    );
  }
  throw new TypeError(`${type.name} is not registered. Call registerClass(${type.name}).`);
}

/** Unlike an assignment, this runs no setter. */
function define(target: object, key: string | number, value: unknown): void {
  if (Array.isArray(target) || Reflect.getPrototypeOf(target) === Object.prototype) {
    (target as Record<string, unknown>)[key] = value;
  } else {
    Object.defineProperty(target, key, dataDescriptor(value));
  }
}

function revive(known: KnownClass, payload: unknown): unknown {
  if (known.decode) return known.decode((payload as unknown[])[0]);
  if (knownClassOf(payload) === known) return payload;
  if (Reflect.getPrototypeOf(payload as object) !== Object.prototype)
    throw new TypeError('Invalid input');
  // In place, since in a cycle the fields are still being filled in.
  return Object.setPrototypeOf(payload, known.prototype);
}

export const defaultSerializer: Serializer = {
  serialize(root) {
    const reducers: Converters = {
      Buffer: (value) => Buffer.isBuffer(value) && [value.toString('base64')],
    };
    for (const known of classesByName.values()) {
      reducers[typeName(known)] = (value) =>
        knownClassOf(value) === known &&
        (known.encode ? [known.encode(value)] : { ...(value as object) });
    }
    return devalue().stringify(root, { ...reducers, refuseUnknown });
  },

  deserialize(text) {
    const revivers: Converters = {
      Buffer: (payload) => Buffer.from(String((payload as unknown[])[0]), 'base64'),
    };
    for (const known of classesByName.values()) {
      revivers[typeName(known)] = (payload) => revive(known, payload);
    }
    return devalue().parse(text, revivers, { operations: { set: define } }) as unknown;
  },
};
