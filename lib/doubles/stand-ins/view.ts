import util = require('node:util');
import { isObject } from '../../common/checks.js';
import type { Key } from '../../runtime/slots.js';
import { markEntry } from '../dispatch/callers.js';
import { answerCall } from '../dispatch/function-calls.js';
import { covers } from '../dispatch/routing.js';
import { type Access, FUNCTION } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { findMember, hasBehaviour, inspecting } from '../model/members.js';
import { realBehind, swapped } from '../model/proxies.js';
import { nestedIn, readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { isStub } from '../model/stubs.js';
import { promisifyAs } from './promisified.js';

markEntry(__filename);

/** Gives the current double of the object that holds a member, if that double answers for the member. */
export type Finder = (receiver?: unknown) => Registration | undefined;

/**
 * A proxy for a function or a nested object, which leaves the real value unchanged. Calls at any depth go to
 * the double, and data comes from the real value. With no double, the proxy passes everything on.
 */
export function viewOf(
  real: object,
  access: Access,
  find: Finder,
  construct?: ProxyHandler<NewableFunction>['construct'],
): object {
  const views = new Map<Key, { readonly of: unknown; readonly view: unknown }>();

  function call(self: unknown, args: unknown[]): unknown {
    const receiver = realBehind.get(self as object) ?? self;
    const found = find(receiver);
    const key = found?.member ?? access.key;
    const isLeftReal = found?.options.partial && typeof readDouble(found, key) !== 'function';
    if (!found || isLeftReal) {
      // The function may have a double of its own, besides that of the object which holds it.
      const next = (access.key !== FUNCTION && swapped.get(real)) || real;
      return Reflect.apply(next as Callable, receiver, args);
    }
    return answerCall(
      found,
      { ...access, receiver: receiver ?? access.receiver },
      args,
      real as Callable,
    );
  }

  function read(key: Key): unknown {
    const value = inspecting(real, (): unknown => Reflect.get(real, key));
    const inner: Access = { side: 'instance', receiver: real, holder: real, key };
    const findInner: Finder = () => {
      const found = find();
      const nested = found && found.member === undefined ? nestedIn(found, access.key) : undefined;
      return nested && covers(nested, inner) ? nested : undefined;
    };
    if (
      key === 'constructor' ||
      key === 'prototype' ||
      (key in real && !findMember(real, key) && !util.types.isProxy(real))
    )
      return value;
    // A member that only the double has, such as the record of a stub's calls.
    if (value === undefined) return doublesOwn(key);
    const isAccessorOfDouble = (): boolean =>
      !!findMember(real, key)?.descriptor.get && doublesOwn(key) !== undefined;
    const isDataOfDouble = (): boolean =>
      typeof real !== 'function' && !!findInner()?.options.partial;
    if (!isObject(value)) return isAccessorOfDouble() || isDataOfDouble() ? doublesOwn(key) : value;
    // A function's double answers only calls, so the function's properties stay real.
    if (access.key === FUNCTION && key !== util.promisify.custom) return value;
    if (!hasBehaviour(value) && !hasBehaviour(doublesOwn(key))) return value;

    if (views.get(key)?.of !== value) {
      const isPromisified = key === util.promisify.custom;
      views.set(key, {
        of: value,
        view: isPromisified ? promisified(value as Callable) : viewOf(value, inner, findInner),
      });
    }
    return views.get(key)?.view;
  }

  function stubOf(): object | undefined {
    const found = typeof real === 'function' ? find() : undefined;
    return [found && readDouble(found, found.member ?? access.key)].find(isStub);
  }

  function doublesOwn(key: Key): unknown {
    const found = find();
    const nested = found && nestedIn(found, found.member ?? access.key);
    return (
      nested &&
      (isStub(nested.double) && !(key in real)
        ? Reflect.get(nested.double, key)
        : readDouble(nested, key))
    );
  }

  /** `promisify` takes this in place of the function, and would otherwise go past the double. */
  function promisified(custom: Callable): Callable {
    return function (...args) {
      const own = doublesOwn(util.promisify.custom) as Callable | undefined;
      const generic = promisifyAs(custom, (...given: unknown[]) => call(this, given));
      return (find() ? (own ?? generic) : custom).apply(this, args);
    };
  }

  const view: object = new Proxy(openCopy(real), {
    apply: (_, self, args: unknown[]) => call(self, args),
    construct: construct as ProxyHandler<object>['construct'],
    get: (target, key): unknown => (isFixed(target, key) ? Reflect.get(target, key) : read(key)),
    has: (_, key) => key in real || doublesOwn(key) !== undefined,
    // sinon keeps a stub's behaviour on whatever its methods are called on.
    set: (_, key, value) => Reflect.set((!(key in real) && stubOf()) || real, key, value),
  });
  realBehind.set(view, real);
  return view;
}

/** A proxy has to report a constant property of its target as it is. */
function isFixed(target: object, key: Key): boolean {
  const own = util.types.isProxy(target)
    ? undefined
    : Reflect.getOwnPropertyDescriptor(target, key);
  return own?.configurable === false && own.writable === false;
}

function openCopy(real: object): object {
  if (typeof real === 'function' && isFixed(real, util.promisify.custom)) {
    const { name, length } = real;
    return Object.defineProperties(() => undefined, {
      name: { value: name },
      length: { value: length },
    });
  }
  if (Object.isExtensible(real) || typeof real === 'function') return real;
  return Object.setPrototypeOf({ ...real }, Reflect.getPrototypeOf(real)) as object;
}
