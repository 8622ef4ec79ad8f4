import { describeMember } from '../../common/naming.js';
import { debug } from '../../runtime/debug.js';
import type { Key } from '../../runtime/slots.js';
import type { Access } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { defineData, findMember, isAccessor } from '../model/members.js';
import { hasMember, lacksState, nestedIn, readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { missingMember } from './missing-member.js';
import { isNestedClient, merged } from './nested-clients.js';
import { answering, callOriginal } from './original.js';
import { doubleFor } from './routing.js';

let runningSetter: { readonly receiver: object; readonly key: Key } | undefined;

export function readAccessor(registration: Registration, access: Access, real?: Callable): unknown {
  const { key } = access;
  registration.usage.answered.add(key);
  const isMissing = registration.side === 'static' && !hasMember(registration.double, key);
  if (isMissing) throw missingMember(registration, key);
  const call = { label: registration.label, access, args: [], real };
  const value = answering(call, false, () => readDouble(registration, key));
  return isNestedClient(access, value)
    ? merged(nestedIn(registration, key), () => answering(call, false, callOriginal))
    : value;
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
