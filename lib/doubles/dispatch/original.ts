import hooks = require('node:async_hooks');
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import type { Access } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { findMember } from '../model/members.js';
import { standIns } from '../model/proxies.js';
import { lacksState } from '../model/read-double.js';

/** A use of a member that a double is answering. */
export interface Call {
  readonly label: string;
  readonly access: Access;
  readonly args: ArrayLike<unknown>;
  /** The real function, where it cannot be found from the member's key. */
  readonly real?: Callable;
}

interface Context {
  readonly call?: Call;
  /** The guard that must let one call through, because that call is on its way into the real code. */
  bypass?: Access;
  readonly isOriginal?: true;
}

const contexts = new hooks.AsyncLocalStorage<Context>();
let users = 0;
let mayBeAwaiting = false;

/** Tracking slows every promise on older Node versions, so tracking stops with the last double where possible. */
export function trackCalls(): () => void {
  users++;
  return () => void (--users === 0 && !mayBeAwaiting && contexts.disable());
}

/** `hasGuard` says that the double holds the real member, whose guard must not send the call back. */
export function answering(call: Call, hasGuard: boolean, member: () => unknown): unknown {
  const result = runWith({ call, bypass: hasGuard ? call.access : undefined }, member);
  mayBeAwaiting ||= util.types.isPromise(result);
  return result;
}

export function outsideDoubles(fn: () => unknown): unknown {
  return contexts.run({}, fn);
}

export function isInDouble(): boolean {
  return !!contexts.getStore()?.call;
}

export function isInOriginal(): boolean {
  return contexts.getStore()?.isOriginal === true;
}

/** Whether a double is running the real function that it stands for, by `callOriginal` or by a reference of its own. */
export function isRunByItsDouble(real: object): boolean {
  return isInOriginal() || contexts.getStore()?.call?.real === real;
}

export function hasBypass({ receiver, holder, key, findReal }: Access): boolean {
  const bypass = contexts.getStore()?.bypass;
  // An arrow or a detached call has another `this` than the caller gave.
  if (findReal) return bypass?.holder === holder;
  return bypass?.key === key && (bypass.receiver === receiver || bypass.holder === holder);
}

export function consumeBypass(access: Access): boolean {
  const isHeld = hasBypass(access);
  if (isHeld) (contexts.getStore() as Context).bypass = undefined;
  return isHeld;
}

export function callOriginal(...given: unknown[]): unknown {
  const call = contexts.getStore()?.call;
  if (!call) {
    throw new ClassyError(
      'CLASSY_NO_ORIGINAL',
      'callOriginal() was called outside a double. Call it from a member of a registered double, ' +
        'while that answers a call.',
    );
  }
  const { label, access } = call;
  const { receiver, key, half } = access;
  const real = call.real ?? access.findReal?.() ?? realMember(access);
  const isStandIn = standIns.has(receiver as object);
  const unbuilt = (cause?: unknown): ClassyError =>
    new ClassyError(
      'CLASSY_NO_ORIGINAL',
      `callOriginal() cannot run ${describeMember(label, key)}: ` +
        (isStandIn
          ? 'it needs a real instance, and the constructor was skipped. Only a partial double runs that.'
          : 'there is no such member.'),
      { cause },
    );
  const explain = (error: unknown): never => {
    throw isStandIn && lacksState(error) ? unbuilt(error) : error;
  };
  if (typeof real !== 'function') throw unbuilt();
  const args = given.length > 0 || half === 'get' ? given : call.args;
  try {
    const result = runWith(
      { bypass: access, isOriginal: true },
      () => Reflect.apply(real, receiver, args) as unknown,
    );
    return isStandIn && util.types.isPromise(result) ? result.catch(explain) : result;
  } catch (error) {
    return explain(error);
  }
}

function realMember({ receiver, holder, key, half }: Access): unknown {
  const isReal = isObject(receiver) && !standIns.has(receiver);
  const [declared, own] = [findMember(holder, key), isReal ? findMember(receiver, key) : undefined];
  // A function field is on the instance, and hides what the class inherits under its key.
  const isField = own?.holder === receiver && declared?.holder !== holder;
  return (isField ? own : (declared ?? own))?.descriptor[half ?? 'value'];
}

/** A generator's body runs in the context of the code that resumes the generator. */
function runWith(context: Context, fn: () => unknown): unknown {
  const result = contexts.run(context, fn);
  if (!util.types.isGeneratorObject(result) || Object.hasOwn(result, 'next')) return result;
  const next = result.next.bind(result);
  const value = (...args: []): unknown => contexts.run(context, next, ...args);
  return Object.defineProperty(result, 'next', { value, writable: true, configurable: true });
}
