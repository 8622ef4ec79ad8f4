// The objects that classy has made, and what each stands for.
import type { Access } from './access.js';
import type { Descriptor } from './descriptors.js';

/** Facts about a stand-in: the object that `new` returned for a doubled class. */
export interface StandInFacts {
  /** The prototypes of subclasses below the doubled class, whose members stay real. */
  readonly realPrototypes: readonly object[];
  /** Kept under a factory, so that a later factory can make a double for this stand-in too. */
  readonly constructorArguments: ArrayLike<unknown> | undefined;
  /** Throws if a method that no double answers is one that must not run for real. */
  refuse(access: Access): void;
}

export const standIns = new WeakMap<object, StandInFacts>();

export const realBehind = new WeakMap<object, object>();

export function realOf(value: unknown): unknown {
  return realBehind.get(value as object) ?? value;
}

/** The proxy of each function that is swapped now. */
export const swapped = new Map<object, object>();

/** The objects that importers get from a module that is doubled and never run. */
export const standInModules = new WeakSet<object>();
export const standInExports = new WeakSet<object>();

export function isStandInExport(value: unknown): boolean {
  return standInExports.has(value as object);
}

/** Also true for a namespace that a host has made from a stand-in module. */
export function isStandInModule(whole: unknown): boolean {
  const isStandIn = (key: string): boolean => {
    try {
      const { value, get } = (Reflect.getOwnPropertyDescriptor(whole as object, key) ??
        {}) as Descriptor;
      // Only a namespace's getters are sure to load nothing.
      const read: unknown =
        get && Symbol.toStringTag in (whole as object) ? get.call(whole) : value;
      return standInModules.has(read as object) || isStandInExport(realOf(read));
    } catch {
      // An export that has yet to be initialised.
      return false;
    }
  };
  return (
    standInModules.has(whole as object) ||
    isStandInExport(whole) ||
    Object.getOwnPropertyNames(whole).some(isStandIn)
  );
}
