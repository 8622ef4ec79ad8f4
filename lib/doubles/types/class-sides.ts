// The types that check a double against the instances or the statics of its class.
import type { Class } from '../../common/class-type.js';
import type { PartialDouble, PartialValue } from './partial.js';
import type { Generated } from './stubbed.js';

/** For a target string, `Target` is no class and any object will do. */
export type InstanceDouble<Target, Double> =
  | (Target extends Class
      ? SideDouble<Target['prototype'], Double> | Generated<Target['prototype']>
      : object)
  | OpenPartial;

export type StaticDouble<Target, Double> =
  | (Target extends Class
      ? | (PartialDouble<Omit<Target, 'prototype'>> & HiddenDouble<Target, Double>)
        | Generated<Target['prototype']>
      : object)
  | OpenPartial
  | { prototype?: (Target & Class)['prototype'] };

type SideDouble<Real, Double> = PartialDouble<Real> & HiddenDouble<Real, Double>;

/**
 * Takes only a double with no known member, as a `Partial<T>` is in a generic helper. TypeScript cannot
 * compare that with a `PartialDouble<T>`.
 */
export interface OpenPartial {
  [common]?: never;
}

/** Like `PartialDouble`, but with the `private` and `protected` members that `Double` names. */
type HiddenDouble<Real, Double> = {
  [Key in keyof Real | HiddenKeys<Real, keyof Double>]?: PartialValue<MemberOf<Real, Key>>;
};

// eslint-disable-next-line @typescript-eslint/ban-ts-comment
/** @ts-ignore `keyof` leaves hidden members out, and yet their keys give their types. */
type MemberOf<Real, Key> = Real[Key];

/** A type with a hidden member is not assignable to a type in which that member is public, even if optional. */
type HiddenKeys<Real, Key extends PropertyKey> = Key extends keyof Real
  ? never
  : [Real & { [common]: true }] extends [{ [Each in Key | typeof common]?: unknown }]
    ? never
    : Key;

/** TypeScript compares a type of optional members only with one that has some member in common. */
declare const common: unique symbol;
