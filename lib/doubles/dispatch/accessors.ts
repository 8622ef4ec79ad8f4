import { guardsKey } from '../../common/guard-tags.js';
import { describeMember } from '../../common/naming.js';
import { debug } from '../../runtime/debug.js';
import { type Key, records } from '../../runtime/slots.js';
import { factsOf } from '../facts/stored-facts.js';
import { type Access, IMPLICIT_KEYS } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { madeFromCode } from '../model/generated.js';
import { defineData, findMember, generated, isAccessor } from '../model/members.js';
import { hasMember, lacksState, nestedIn, readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { isCalledByProject } from './callers.js';
import { missingMember } from './missing-member.js';
import { isNestedClient, merged } from './nested-clients.js';
import { answering, callOriginal } from './original.js';
import { doubleFor } from './routing.js';
import { watchedIfFunction } from './uncalled-functions.js';

let runningSetter: { readonly receiver: object; readonly key: Key } | undefined;

export function readAccessor(registration: Registration, access: Access, real?: Callable): unknown {
  const { key } = access;
  registration.usage.answered.add(key);
  if (!hasMember(registration.double, key) && needsAnswer(registration, access))
    throw missingMember(registration, key);
  const call = { label: registration.label, access, args: [], real };
  const value = answering(call, false, () => readDouble(registration, key));
  if (typeof value === 'function' && isGetterOfData(access))
    return watchedIfFunction(registration, key, value);
  return isNestedClient(access, value)
    ? merged(nestedIn(registration, key), () => answering(call, false, callOriginal))
    : value;
}

/** Printers and matchers try each getter, and so does Node. A generated double gives `undefined` for everything. */
function needsAnswer({ side, double }: Registration, { holder, key }: Access): boolean {
  if (generated.has(double)) return madeFromCode.get(double)?.mayHave(key) === true;
  if (side === 'static') return true;
  if (runningSetter || key === 'then' || IMPLICIT_KEYS.has(key)) return false;
  return !!findMember(holder, key)?.descriptor.get && isCalledByProject();
}

/** A getter with no guard is a decorator's or a compiler's, and often stands for a method. */
function isGetterOfData({ side, holder, key }: Access): boolean {
  const [get, site] = [findMember(holder, key)?.descriptor.get, records[side].get(holder)?.site];
  return !!get && !!site && guardsKey(get, site, key) && !factsOf(get).returnsFunction;
}

/** `runSetter` says whether a double that inherits the class's setter should have it run. */
export function writeDouble(
  registration: Registration,
  access: Access,
  value: unknown,
  runSetter: boolean,
): void {
  const { double, label, usage } = registration;
  const { holder, key } = access;
  usage.answered.add(key);
  debug('forwarded a write to %s', describeMember(label, key));
  const member = findMember(double, key);
  if (member?.holder !== holder || !isAccessor(member.descriptor)) {
    const call = { label, access: { ...access, half: 'set' as const }, args: [value] };
    answering(call, false, () => Reflect.set(double, key, value));
    return;
  }
  const { set } = member.descriptor;
  if (runSetter && set && runOriginalSetter(set, double, key, value)) return;
  if (!Object.is(readDouble(registration, key), value)) defineData(double, key, value);
}

/** Sends a call of a setter to a double. False means that the real setter is to run. */
export function forwardWrite(access: Access, value: unknown, hasState = true): boolean {
  if (runningSetter && runningSetter.receiver === access.receiver) {
    if (!hasState) throw new TypeError('The setter needs a private member');
    if (runningSetter.key === access.key) return false;
  }
  const registration = doubleFor(access);
  if (registration) writeDouble(registration, access, value, registration.options.setters ?? true);
  return registration !== undefined;
}

/** Returns false if the setter needs hidden state that the receiver lacks. */
export function runOriginalSetter(
  set: Callable,
  receiver: object,
  key: Key,
  value: unknown,
): boolean {
  const outer = runningSetter;
  runningSetter = { receiver, key };
  try {
    set.call(receiver, value);
    return true;
  } catch (error) {
    if (lacksState(error)) return false;
    throw error;
  } finally {
    runningSetter = outer;
  }
}
