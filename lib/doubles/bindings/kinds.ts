// The kinds of binding. Each says only how its place is read and written.
import util = require('node:util');
import type { ModuleSlot } from '../../runtime/module-records.js';
import type { Key } from '../../runtime/slots.js';
import type { Descriptor } from '../model/descriptors.js';
import {
  type Binding,
  isOverridden,
  type Layer,
  liveLayers,
  override,
  type Undo,
} from './binding.js';
import { awaitRestore } from './restored-stubs.js';

/** Nothing, for a property that the object does not have itself. */
export type Property = Descriptor | undefined;

export function property(owner: object, key: Key): Binding<Property> {
  const read = (): Property => Reflect.getOwnPropertyDescriptor(owner, key);
  return {
    owner,
    key,
    read,
    write(state) {
      if (util.types.isModuleNamespaceObject(owner)) return false;
      // The properties of a sealed object can still be given another value.
      const isFixed = !!state && 'value' in state && read()?.configurable === false;
      try {
        return state
          ? Reflect.defineProperty(owner, key, isFixed ? { value: state.value } : state)
          : Reflect.deleteProperty(owner, key);
      } catch {
        // A proxy's trap refused the write.
        return false;
      }
    },
    isSame: (a, b) =>
      !a === !b && Object.is(a?.value, b?.value) && a?.get === b?.get && a?.set === b?.set,
    onCovered: (repair, left) => awaitRestore(owner, key, repair, left),
  };
}

/** Overrides a property, which stays as enumerable as it was. */
export function patch(
  owner: object,
  key: Key,
  purpose: unknown,
  make: (layer: Layer<Property>) => Descriptor,
): Undo | undefined {
  return override(property(owner, key), purpose, (layer) => ({
    ...make(layer),
    enumerable: layer.below?.enumerable ?? false,
    configurable: true,
  }));
}

/** A property as the program wrote it, below any overrides. */
export function originalProperty(owner: object, key: Key): Property {
  const lowest = isOverridden(owner, key) && liveLayers(property(owner, key)).at(-1);
  return lowest ? lowest.below : Reflect.getOwnPropertyDescriptor(owner, key);
}

/** A top-level variable or an import of a project's module. */
export function variable({ variables }: ModuleSlot, name: string): Binding<unknown> {
  return {
    owner: variables,
    key: name,
    read: () => readVariable(variables, name),
    write: (value) => Reflect.set(variables, name, value),
    isSame: Object.is,
  };
}

/** Gives nothing for a variable that has yet to be initialised. */
export function readVariable(variables: object, name: Key): unknown {
  try {
    return Object.hasOwn(variables, name) ? Reflect.get(variables, name) : undefined;
  } catch {
    return undefined;
  }
}

const PROTOTYPE = Symbol('prototype link');

export function prototypeLink(owner: object): Binding<object | null> {
  return {
    owner,
    key: PROTOTYPE,
    read: () => Reflect.getPrototypeOf(owner),
    write: (parent) => Reflect.setPrototypeOf(owner, parent),
    isSame: Object.is,
  };
}

/** Something that is either on or off, such as the guards of a class. Stays on until the last undo. */
export function switchOnce(owner: object, key: Key, turnOn: () => Undo): Undo {
  const binding: Binding<boolean> = {
    owner,
    key,
    read: () => switches.get(owner)?.has(key) === true,
    write(isOn) {
      const byKey = switches.get(owner) ?? new Map<Key, Undo>();
      switches.set(owner, byKey);
      if (isOn) return !!byKey.set(key, turnOn());
      byKey.get(key)?.();
      return byKey.delete(key);
    },
    isSame: Object.is,
  };
  return override(binding, key, () => true) as Undo;
}

const switches = new WeakMap<object, Map<Key, Undo>>();
