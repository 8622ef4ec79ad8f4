import { isObject } from '../../common/checks.js';
import { describeMember } from '../../common/naming.js';
import { dataDescriptor } from '../../common/prototypes.js';
import { debug } from '../../runtime/debug.js';
import { type Key, records } from '../../runtime/slots.js';
import { guardsKey } from '../facts/guard-tags.js';
import { type Callable, findMember, isAccessor, parentOf } from '../model/members.js';
import { nestedIn, type Registration } from '../model/registration.js';
import { isGenerated } from '../register/auto-double.js';
import { standIns } from '../stand-ins/stand-in.js';
import { isHousekeeping } from './background-work.js';
import { missingMember } from './missing-member.js';
import { isNestedClient, merged } from './nested-clients.js';
import { answering, callOriginal, hasPass } from './original.js';
import { type Access, doubleFor, hasMember } from './routing.js';

// How V8, Node and the compilers' helpers say that an object lacks a class's hidden state.
const LACKS_STATE =
  /private (member|field|method|element)|Receiver must be an instance|incompatible receiver|Illegal invocation|Value of "this" must be/i;

let runningSetter: { readonly receiver: object; readonly key: Key } | undefined;

export function callDouble(
  registration: Registration,
  access: Access,
  args: ArrayLike<unknown>,
  real?: Callable,
): unknown {
  const { double, label, usage } = registration;
  const { key, holder, side } = access;
  const member = readDouble(registration, key);
  usage.answered.add(key);
  if (typeof member !== 'function') throw missingMember(registration, key);
  debug('forwarded %s', describeMember(label, key));
  const site = records[side].get(holder)?.site;
  const call = { label, access, args, real };
  const result = answering(call, !!site && guardsKey(member, site, key), () =>
    Reflect.apply(member, registration.member === undefined ? double : access.receiver, args),
  );
  return result === undefined && needsRealAnswer(registration, access)
    ? answering(call, false, callOriginal)
    : result;
}

/** A stub for every method is no answer to a library's housekeeping, which would crash on `undefined`. */
function needsRealAnswer(registration: Registration, access: Access): boolean {
  const { double, classes } = registration;
  if (!isGenerated(double) || standIns.has(access.receiver as object)) return false;
  return (
    classes.size > 0 &&
    [...classes].every(({ site }) => !site.lines) &&
    isHousekeeping(registration, access)
  );
}

/** For a wrapper around a method, which would otherwise run before the method's guard. */
export function offerCall(
  receiver: unknown,
  key: Key,
  args: unknown[],
): { result: unknown } | undefined {
  if (!isObject(receiver)) return undefined;
  const side = typeof receiver === 'function' ? 'static' : 'instance';
  const start = side === 'static' ? receiver : parentOf(receiver);
  const holder = start && (findMember(start, key)?.holder ?? start);
  const access: Access | null = holder && { side, receiver, holder, key };
  const found = access && !hasPass(access) && doubleFor(access);
  return found ? { result: callDouble(found, access, args) } : undefined;
}

export function readDouble({ double }: Registration, key: Key): unknown {
  if (!hasMember(double, key)) return undefined;
  try {
    return Reflect.get(double, key);
  } catch (error) {
    // A stub instance inherits the class's getters, but no constructor gave it their state.
    const holder = findMember(double, key)?.holder ?? double;
    const isOriginal = 'active' in (records.instance.get(holder)?.site.gate ?? {});
    if (holder !== double && (isOriginal ? isTypeError(error) : lacksState(error)))
      return undefined;
    throw error;
  }
}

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

export function defineData(target: object, key: Key, value: unknown): boolean {
  return Reflect.defineProperty(target, key, dataDescriptor(value));
}

function isTypeError(error: unknown): error is TypeError {
  // By name, since Node's own errors come from another realm under jest.
  return (Object(error) as Partial<Error>).name === 'TypeError';
}

export function lacksState(error: unknown): boolean {
  return isTypeError(error) && LACKS_STATE.test(error.message);
}
