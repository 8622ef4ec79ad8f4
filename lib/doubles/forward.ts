import { isObject } from '../common/checks.js';
import { ClassyError } from '../common/errors.js';
import { describeMember } from '../common/naming.js';
import { dataDescriptor } from '../common/prototypes.js';
import { debug } from '../runtime/debug.js';
import { type Key, records } from '../runtime/slots.js';
import { type Callable, findMember, isAccessor, parentOf } from './members.js';
import { type Access, doubleFor, hasMember } from './routing.js';
import type { Registration } from './scopes.js';

// How V8, Node and the compilers' helpers say that an object lacks a class's hidden state.
const LACKS_STATE =
  /private (member|field|method|element)|Receiver must be an instance|incompatible receiver|Illegal invocation|Value of "this" must be/i;

let runningSetter: { readonly receiver: object; readonly key: Key } | undefined;

export function missingMember({ label, side }: Registration, key: Key): ClassyError {
  return new ClassyError(
    'CLASSY_MISSING_MEMBER',
    `${describeMember(label, key)} was used, but the ${side === 'static' ? 'static ' : ''}double ` +
      `for ${label} has no ${String(key)} to answer it. Add one to the double, or register it ` +
      'with { partial: true } to keep the real one.',
  );
}

export function callDouble(
  registration: Registration,
  key: Key,
  args: ArrayLike<unknown>,
  member = readDouble(registration, key),
): unknown {
  if (typeof member !== 'function') throw missingMember(registration, key);
  debug('forwarded %s', describeMember(registration.label, key));
  return Reflect.apply(member, registration.double, args);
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
  const found = holder && doubleFor({ side, receiver, holder, key });
  return found ? { result: callDouble(found, key, args) } : undefined;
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

export function readAccessor(registration: Registration, key: Key): unknown {
  const isMissing = registration.side === 'static' && !hasMember(registration.double, key);
  if (isMissing) throw missingMember(registration, key);
  return readDouble(registration, key);
}

/** `runSetter` says whether a double that inherits the class's setter should have it run. */
export function writeDouble(
  registration: Registration,
  { holder, key }: Access,
  value: unknown,
  runSetter: boolean,
): void {
  const { double } = registration;
  debug('forwarded a write to %s', describeMember(registration.label, key));
  const member = findMember(double, key);
  if (member?.holder !== holder || !isAccessor(member.descriptor)) {
    Reflect.set(double, key, value);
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

function lacksState(error: unknown): boolean {
  return isTypeError(error) && LACKS_STATE.test(error.message);
}
