import { isObject } from '../../common/checks.js';
import { describeMember } from '../../common/naming.js';
import { type ClassRecord, records, type Side } from '../../runtime/slots.js';
import { isBuiltBy } from '../facts/class-facts.js';
import { type Access, IMPLICIT_KEYS } from '../model/access.js';
import { chainOf, findMember, inspection, isAccessor } from '../model/members.js';
import { standIns } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { currentScope, isInside, openScopes, passesFilter, type Scope } from '../model/scopes.js';
import { hasStubAt } from '../model/stubs.js';
import { isBackgroundWork } from './background-work.js';
import { isForTheProgram } from './callers.js';

/** The receiver is the double itself, whose own code runs for real. */
export const ITSELF = Symbol('the double itself');

/** Objects that have doubles of their own, with the ways to find the current one. */
export const objectDoubles = new WeakMap<object, Set<(scope: Scope) => Registration | undefined>>();

type Accepts = (registration: Registration, access: Access) => boolean;

/** Whether a use is the double's to answer, or else to refuse. */
export function covers(registration: Registration, access: Access): boolean {
  const { double, options } = registration;
  const { key, half, isOwn, receiver } = access;
  const isSpiedOn = (): boolean => hasStubAt(access.holder, key);
  if (registration.isShared && !standIns.has(receiver as object) && !isForTheProgram(isSpiedOn))
    return false;
  if (hasMember(double, key)) {
    const descriptor = half && options.partial && findMember(double, key)?.descriptor;
    return !descriptor || !isAccessor(descriptor) || descriptor[half] !== undefined;
  }
  if (options.partial || IMPLICIT_KEYS.has(key)) return false;
  if (isOwn && !isBuiltBy(registration, access.holder, key)) return false;
  return standIns.has(receiver as object) || !isBackgroundWork(registration, access);
}

/** The registration that a class itself has, as seen from a scope. */
export function registrationOf(
  record: ClassRecord,
  side: Side,
  from = currentScope(),
): Registration | undefined {
  if (side === 'static' && !record.complete) return undefined;
  for (let scope: Scope | undefined = from; scope; scope = scope.parent) {
    const byClass = scope.doubles[side].get(record)?.at(-1);
    const byName = scope.doubles[side].get(record.site)?.at(-1);
    const latest = byClass && (!byName || byClass.order > byName.order) ? byClass : byName;
    if (!latest) continue;
    if (!passesFilter(record.site, from)) return undefined;
    if (latest.ambiguity) throw latest.ambiguity;
    return latest;
  }
  return undefined;
}

/** Picks the nearest double between the receiver and the class that has the member. */
export function routeIn(
  scope: Scope,
  access: Access,
  accepts: Accepts = covers,
): Registration | typeof ITSELF | undefined {
  if (inspection.depth > 0) return undefined;
  const { side, receiver, holder } = access;
  let chain = isObject(receiver) ? chainOf(receiver) : [];
  if (!chain.includes(holder)) chain = chainOf(access.detachedFrom ?? holder);

  let nearest: Registration | undefined;
  let pastHolder = false;
  for (const link of chain) {
    const record = records[side].get(link);
    const finders = objectDoubles.get(link);
    const candidates = finders ? [...finders].map((find) => find(scope)) : [];
    if (record) candidates.push(registrationOf(record, side, scope));
    for (const found of candidates) {
      if (!found) continue;
      if (found.double === receiver || found.factory?.doubles.has(receiver as object))
        return ITSELF;
      if (nearest || (pastHolder && !access.isOwn)) continue;
      const registration = found.factory ? found.factory.registrationFor(found, chain) : found;
      if (accepts(registration, access)) nearest = registration;
    }
    pastHolder ||= link === holder;
  }
  return nearest;
}

export function route(access: Access, accepts?: Accepts): Registration | typeof ITSELF | undefined {
  const found = routeIn(currentScope(), access, accepts);
  if (!found)
    noteMiss(
      (scope) => routeIn(scope, access, accepts),
      (label) => describeMember(label, access.key),
    );
  return found;
}

/** Like `route`, but for callers that run the real code whenever no double answers. */
export function doubleFor(...args: Parameters<typeof route>): Registration | undefined {
  const found = route(...args);
  return found === ITSELF ? undefined : found;
}

/**
 * Real code is about to run. Tells each double that would have answered, had its scope reached
 * here. A scope beside the current one is another test's, and has no claim.
 */
export function noteMiss(
  find: (scope: Scope) => Registration | typeof ITSELF | undefined,
  describe: (label: string) => string,
): void {
  for (const scope of openScopes) {
    const found = isInside(scope, currentScope()) && find(scope);
    if (found && found !== ITSELF) found.usage.missed ??= describe(found.label);
  }
}
