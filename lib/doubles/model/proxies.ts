// The objects that classy has made, and what each stands for.
import type { Access } from './access.js';

/** What the rest of the engine needs to know of the object that `new` gave for a doubled class. */
export interface StandInFacts {
  /** The prototypes of subclasses below the doubled class, whose members stay real. */
  readonly realPrototypes: readonly object[];
  /** Kept under a factory, so that the next one can make a double for it too. */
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
