import util = require('node:util');
import { isObject } from '../common/checks.js';
import { passesFilter } from '../runtime/filter.js';
import { type ClassRecord, type Key, records, type Side } from '../runtime/slots.js';
import { chainOf, findMember } from './members.js';
import { currentScope, type Registration, type Scope } from './scopes.js';

/** The receiver is the double itself, whose own code runs for real. */
export const ITSELF = Symbol('the double itself');

/** A use of a member, which may be a double's to answer. */
export interface Access {
  readonly side: Side;
  readonly receiver: unknown;
  /** Where in the prototype chain the member is written. */
  readonly holder: object;
  readonly key: Key;
  /** What stands for a receiver that does not inherit from `holder`, as in a detached call. */
  readonly detachedFrom?: object;
}

/** The language and Node use these unasked, so a double that lacks them is no mistake. */
export const IMPLICIT_KEYS: ReadonlySet<Key> = new Set([
  'toString',
  'valueOf',
  Symbol.toPrimitive,
  Symbol.toStringTag,
  Symbol.hasInstance,
  Symbol.species,
  util.inspect.custom,
]);

export function hasMember(double: object, key: Key): boolean {
  // The second test is for the proxies that automatic mocks are made of.
  return (
    findMember(double, key) !== undefined ||
    (util.types.isProxy(double) &&
      !(key in Object.prototype) &&
      Reflect.get(double, key) !== undefined)
  );
}

function covers(registration: Registration, key: Key): boolean {
  const onlyWhatItHas = registration.options.partial || IMPLICIT_KEYS.has(key);
  return !onlyWhatItHas || hasMember(registration.double, key);
}

/** The registration that a class itself has, as seen from the current scope. */
export function registrationOf(record: ClassRecord, side: Side): Registration | undefined {
  if (side === 'static' && !record.complete) return undefined;
  for (let scope: Scope | undefined = currentScope(); scope; scope = scope.parent) {
    const byClass = scope.doubles[side].get(record);
    const byName = scope.doubles[side].get(record.site);
    const latest = byClass && (!byName || byClass.order > byName.order) ? byClass : byName;
    if (!latest) continue;
    if (!passesFilter(record.site)) return undefined;
    if (latest.problem?.code === 'CLASSY_AMBIGUOUS_NAME') throw latest.problem;
    return latest;
  }
  return undefined;
}

/** Picks the nearest double between the receiver's class and the class that has the member. */
export function route(
  access: Access,
  accepts: (registration: Registration, key: Key) => boolean = covers,
): Registration | typeof ITSELF | undefined {
  const { side, receiver, holder, key } = access;
  let chain = isObject(receiver) ? chainOf(receiver) : [];
  if (!chain.includes(holder)) chain = chainOf(access.detachedFrom ?? holder);

  let nearest: Registration | undefined;
  let pastHolder = false;
  for (const link of chain) {
    const record = records[side].get(link);
    const registration = record && registrationOf(record, side);
    if (registration) {
      if (registration.double === receiver) return ITSELF;
      if (!nearest && !pastHolder && accepts(registration, key)) nearest = registration;
    }
    pastHolder ||= link === holder;
  }
  return nearest;
}

/** As `route`, for callers that run the real code whenever no double answers. */
export function doubleFor(...args: Parameters<typeof route>): Registration | undefined {
  const found = route(...args);
  return found === ITSELF ? undefined : found;
}
