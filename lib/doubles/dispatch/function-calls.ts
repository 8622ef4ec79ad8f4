// Answers the guards of a module's functions, while one of the functions has a double.
import { markIn, moduleTagOf } from '../../common/guard-tags.js';
import type { ModuleSite } from '../../runtime/module-records.js';
import { modules, wrappers } from '../../runtime/modules.js';
import { type Key, records } from '../../runtime/slots.js';
import { type Access, FUNCTION } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { inspection, unrouted } from '../model/members.js';
import { readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { currentScope, doubleIn, type Scope } from '../model/scopes.js';
import { hasStubAt, isStub } from '../model/stubs.js';
import { framesSinceDouble, isForTheProgram } from './callers.js';
import { callDouble } from './forward.js';
import { isInOriginal } from './original.js';
import { noteMiss } from './routing.js';

/** A guarded function, in every run of its module. */
export interface GuardedFunction {
  readonly site: ModuleSite;
  readonly key: string;
  readonly isInexact: boolean;
  /** The function itself, where someone has passed it. */
  value?: WeakRef<Callable>;
}

const guarded = new WeakMap<ModuleSite, Map<string, GuardedFunction>>();

/** The doubles that are running right now. */
const running = new Set<Registration>();

export function guardedIn(site: ModuleSite, key: string): GuardedFunction {
  const byKey = guarded.get(site) ?? new Map<string, GuardedFunction>();
  guarded.set(site, byKey);
  const isInexact = site.functions.some((each) => each.key === key && each.isInexact);
  if (!byKey.has(key)) byKey.set(key, { site, key, isInexact });
  return byKey.get(key) as GuardedFunction;
}

export function hasGuardText(value: unknown): boolean {
  return !!moduleTagOf(value);
}

/** Which guarded function a value is, as its text tells. */
export function guardOf(value: unknown): GuardedFunction | undefined {
  const wrapper = wrappers.get(value as object);
  if (wrapper) return guardedIn(wrapper.site, wrapper.key);
  const { slot = '', key } = moduleTagOf(value) ?? {};
  const site = modules.get(slot);
  return site && key ? guardedIn(site, key) : undefined;
}

/** An identity that all copies of a function share, since one guard serves every run of the function's module. */
export function identityOf<Value>(value: Value): Value | GuardedFunction {
  return (!records.static.has(value as object) && guardOf(value)) || value;
}

/**
 * Like `guardOf`, but for a method of a top-level object. Such a method has a mark, which only reports
 * that the method runs.
 */
export function markOf(value: unknown): Pick<GuardedFunction, 'site' | 'key'> | undefined {
  const { slot = '', key } = markIn(value) ?? {};
  const site = modules.get(slot);
  return site && key ? { site, key } : undefined;
}

/** Whether a mocking library has put a spy of its own over a built-in function's proxy. */
function isSpiedOn(fn: object): boolean {
  return (placesOfBuiltIns.get(fn) ?? []).some(([owner, key]) => hasStubAt(owner, key));
}

/** The properties in which each built-in function is swapped. */
export const placesOfBuiltIns = new WeakMap<object, readonly [object, Key][]>();

export function functionDoubleFor(subject: object, isGuard = false): Registration | undefined {
  if (inspection.depth > 0) return undefined;
  const found = unrouted(() => doubleIn(currentScope(), 'function', subject));
  const isTheProgram = (each: Registration | undefined): boolean =>
    !each?.isShared || isForTheProgram(() => isSpiedOn(subject));
  if (!found) {
    const find = (scope: Scope): Registration | undefined =>
      [doubleIn(scope, 'function', subject)].find(isTheProgram);
    noteMiss(find, (label) => label);
  }
  if (!found || !isTheProgram(found)) return undefined;
  // A spy or a wrapper around the real function calls that, and must not be sent back to itself.
  const member = readDouble(found, found.member as Key);
  const ownFrames = Number(isGuard) + Number(!isStub(member));
  return running.has(found) && !isInOriginal() && framesSinceDouble() <= ownFrames
    ? undefined
    : found;
}

/** Has a double answer a call, of a member or of a function. */
export function answerCall(
  registration: Registration,
  access: Access,
  args: ArrayLike<unknown>,
  real?: Callable,
): unknown {
  const key = registration.member;
  if (key === undefined) return callDouble(registration, access, args, real);
  const isOutermost = !running.has(registration);
  running.add(registration);
  try {
    return callDouble(registration, { ...access, key }, args, real);
  } finally {
    if (isOutermost) running.delete(registration);
  }
}

export function accessTo(subject: object, receiver: unknown, findReal: () => unknown): Access {
  return { side: 'instance', receiver, holder: subject, key: FUNCTION, findReal };
}
