import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { describeMember } from '../../common/naming.js';
import { type Key, records } from '../../runtime/slots.js';
import { findMember, generated, parentOf } from './members.js';
import type { Registration } from './registration.js';
import { isPartOfStub } from './stubs.js';

export function hasMember(double: object, key: Key): boolean {
  if (typeof double === 'function' && isPartOfStub(double, key)) return false;
  // The second test is for the proxies that automatic mocks are made of.
  return (
    findMember(double, key) !== undefined ||
    (util.types.isProxy(double) &&
      !(key in Object.prototype) &&
      Reflect.get(double, key) !== undefined)
  );
}

// How V8, Node and the compilers' helpers say that an object lacks a class's hidden state.
const LACKS_STATE =
  /private (member|field|method|element)|Receiver must be an instance|incompatible receiver|Illegal invocation|Value of "this" must be/i;

export function readDouble({ double }: Registration, key: Key): unknown {
  if (!hasMember(double, key)) return undefined;
  try {
    return Reflect.get(double, key);
  } catch (error) {
    // A stub instance inherits the class's getters, but no constructor has set the state that the getters read.
    const holder = findMember(double, key)?.holder ?? double;
    const isOriginal = records.instance.get(holder)?.site.isOn;
    if (holder !== double && (isOriginal ? isTypeError(error) : lacksState(error)))
      return undefined;
    throw error;
  }
}

function isTypeError(error: unknown): error is TypeError {
  // By name, since Node's own errors come from another realm under jest.
  return (Object(error) as Partial<Error>).name === 'TypeError';
}

export function lacksState(error: unknown): boolean {
  return isTypeError(error) && LACKS_STATE.test(error.message);
}

/**
 * The registration for the double's member `key`. If the double lacks that member, the result has an empty
 * double.
 */
export function nestedIn(registration: Registration, key: Key): Registration {
  const value = readDouble(registration, key);
  const { label, depth = 0 } = registration;
  return {
    ...registration,
    double: isObject(value) ? value : {},
    outermost: registration.outermost ?? registration.double,
    label: describeMember(label, key),
    depth: depth + 1,
    factory: undefined,
    member: undefined,
  };
}

/** Whether a tool gave the double a stub for every method, rather than someone choosing each. */
export function isGenerated(double: object): boolean {
  if (generated.has(double)) return true;
  const isStubInstance =
    !util.types.isProxy(double) && records.instance.has(parentOf(double) as object);
  return (
    isStubInstance &&
    Object.values(double).some((member) => (member as { isSinonProxy?: true } | null)?.isSinonProxy)
  );
}
