import { sourceOf } from '../../common/function-text.js';
import { isAsyncFunction, lookLike } from '../shared/functions.js';
import { type Method, partsInForce, type Steps } from './chain.js';
import { runnerFor } from './runner.js';
import type { MethodInfo } from './types.js';

export interface Attachment {
  /** Whether the aspect was given for all methods, and not for this one by name. */
  readonly isBlanket?: boolean;
  /** The prototype, class or object that has the method, where that is known yet. */
  readonly owner?: object;
  /** The proxy that has the aspect. The call's instance is the object behind it. */
  readonly proxy?: () => object;
}

/** Gives an aspect's steps for a method, or nothing if it does not apply. Throws if it cannot. */
export type StepsFor = (info: MethodInfo, method: Method, how: Attachment) => Steps | undefined;

export function attachedAs(how: Attachment, aspects: readonly StepsFor[]): StepsFor[] {
  return aspects.map(
    (stepsFor) => (info, method, more) => stepsFor(info, method, { ...more, ...how }),
  );
}

export interface MethodName extends Pick<MethodInfo, 'name' | 'isStatic'> {
  /** For a function field, the object that it was made for. */
  readonly instance?: object;
}

interface Wrapping {
  readonly method: Method;
  readonly parts: readonly Steps[];
}

/** What is known of a wrapper. */
interface Link {
  /** The function that does its work now, where that is another. */
  successor?: Method;
  readonly follow?: () => Method;
  readonly wrapping?: Wrapping;
}

// What compilers make of an async method, for targets that have none.
const LOWERED_ASYNC = /\breturn \(?(?:0, )?[\w.$]*(?:__awaiter|__async|_asyncToGenerator)\b/;

const links = new WeakMap<Method, Link>();

/** The function at the end of a wrapper's indirections. */
function inForce(method: Method): Method {
  const link = links.get(method);
  const next = link?.successor ?? link?.follow?.();
  return next ? inForce(next) : method;
}

/** The method as written, and the steps around it. */
export function wrappingOf(wrapper: Method): Wrapping {
  const method = inForce(wrapper);
  return links.get(method)?.wrapping ?? { method, parts: [] };
}

/** For a wrapper that is out of date, but that a spy, a double or a `bind` still holds. */
export function supersede(wrapper: Method, successor: Method): void {
  const link = links.get(wrapper);
  if (link) link.successor = successor;
}

/**
 * Wraps a method in aspects. A method that is wrapped already gets one chain for old and new
 * together, so that the order of the steps holds however they were attached.
 */
export function wrap(current: Method, where: MethodName, aspects: readonly StepsFor[]): Method {
  const { method, parts: earlier } = wrappingOf(current);
  const info = Object.freeze({
    name: where.name,
    isStatic: where.isStatic,
    isAsync: isAsync(method),
  });
  const added = aspects
    .flatMap((stepsFor) => stepsFor(info, method, {}) ?? [])
    .filter((part) => !part.isCheck || !earlier.includes(part));
  if (added.length === 0) return current;

  const parts = [...added, ...earlier];
  const link: Link = { successor: undefined, wrapping: { method, parts } };
  const active = partsInForce(parts);
  const waits = info.isAsync || active.some((part) => part.waits);
  const run = runnerFor(active, method, { ...info, isAsync: waits }, link);
  const placed = where.instance ? onInstance(run, method, where.instance) : run;
  return standFor(current, waits ? asAsync(placed) : placed, link);
}

/** A field is often passed on as a callback, and an arrow keeps its instance wherever it is called. */
function onInstance(run: Method, method: Method, instance: object): Method {
  const isArrow = !/^(?:async\s+)?function\b/.test(sourceOf(method));
  return function (...args) {
    return Reflect.apply(run, isArrow ? instance : (this ?? instance), args);
  };
}

/**
 * As `wrap`, for a method that belongs to another object, such as a parent class. That one can be
 * intercepted or replaced at any time, and the chain is then made anew.
 */
export function followingWrapper(
  current: () => Method,
  where: MethodName,
  aspects: readonly StepsFor[],
): Method {
  let followed: Method | undefined;
  let wrapped: Method;
  const follow = (): Method => {
    const now = inForce(current());
    if (now !== followed) [wrapped, followed] = [wrap(now, where, aspects), now];
    return wrapped;
  };
  const link: Link = { successor: undefined, follow };
  const run: Method = function (...args) {
    return Reflect.apply(link.successor ?? follow(), this, args);
  };
  return standFor(follow(), isAsync(follow()) ? asAsync(run) : run, link);
}

function standFor(current: Method, run: Method, link: Link): Method {
  const wrapper = lookLike(run, current);
  links.set(wrapper, link);
  return wrapper;
}

function isAsync(method: Method): boolean {
  if (isAsyncFunction(method)) return true;
  // Only up to the first inner function, which may be async when this one is not.
  const [ownText = ''] = sourceOf(method).split(/\bfunction\b(?<!^function)|=>/, 1);
  return LOWERED_ASYNC.test(ownText);
}

function asAsync(run: Method): Method {
  return async function (this: unknown, ...args: unknown[]): Promise<unknown> {
    return await run.apply(this, args);
  };
}
