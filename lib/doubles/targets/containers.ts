// The arrays, plain objects and namespaces in which a module keeps values.
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { isOverridden } from '../bindings/binding.js';
import { originalProperty } from '../bindings/kinds.js';
import { chainOf } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { isStub } from '../model/stubs.js';
import { peek } from './peek.js';

// How deep classy searches a variable's containers, and the most entries that a container other than a module's
// exports may have.
export const CONTAINER_DEPTH = 3;
const MAX_KEYS = 2000;

/** The exports of modules. A runner's mock of a module is a proxy, with nothing else to recognise it by. */
export const wholeModules = new WeakSet<object>();

export type Visit = (owner: object, key: string, value: object) => void;

/**
 * Visits each object in a container, and in its nested containers. `seen` has the depth to which each has been
 * walked.
 */
export function walk(
  container: unknown,
  depth: number,
  visit: Visit,
  seen = new Map<object, number>(),
): void {
  if (!isObject(container) || depth <= (seen.get(container) ?? 0)) return;
  const keys = keysIn(container);
  if (keys) seen.set(container, depth);
  for (const key of keys ?? []) {
    const value = realOf(
      isOverridden(container, key)
        ? (originalProperty(container, key)?.value ?? peek(container, key))
        : peek(container, key),
    );
    if (!isObject(value)) continue;
    visit(container, key, value);
    walk(value, depth - 1, visit, seen);
  }
}

function keysIn(value: object): string[] | undefined {
  if (!isContainer(value)) return undefined;
  const keys = Object.getOwnPropertyNames(value);
  if (keys.length > MAX_KEYS && !wholeModules.has(value)) return undefined;
  // Reading `arguments` or `caller` of a function makes V8 walk the stack.
  return typeof value === 'function'
    ? keys.filter((key) => key !== 'arguments' && key !== 'caller')
    : keys;
}

function isContainer(value: object): boolean {
  if (value === globalThis) return false;
  if (typeof value === 'function') return !util.types.isProxy(value) && !isStub(value);
  if (util.types.isProxy(value))
    return wholeModules.has(value) || Reflect.get(value, Symbol.toStringTag) === 'Module';
  return chainOf(value).length <= 1 || (Array.isArray(value) && value.length <= MAX_KEYS);
}
