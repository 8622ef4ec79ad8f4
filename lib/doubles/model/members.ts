import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { isClassSyntax } from '../../common/function-text.js';
import { classOf, dataDescriptor } from '../../common/prototypes.js';
import { rootPrototypes } from '../../runtime/realm.js';
import {
  type ClassRecord,
  type ClassValue,
  type Key,
  records,
  type Side,
} from '../../runtime/slots.js';
import { originalProperty } from '../bindings/kinds.js';
import type { Callable, Descriptor } from './descriptors.js';
import { isPartOfStub } from './stubs.js';

export interface Member {
  readonly key: Key;
  /** The object in the prototype chain that has the member. */
  readonly holder: object;
  readonly descriptor: Descriptor;
}
/** The objects that `autoDouble` has made. */
export const generated = new WeakSet<object>();
/** Maps each proxy in a prototype chain to the object behind it, such as the real parent class. */
export const proxiedParents = new WeakMap<object, object>();

/** The object that holds one side's members. */
export function holderOf(record: ClassRecord, side: Side): object {
  return side === 'static' ? record.value : record.value.prototype;
}

/** `start` and its prototypes, without the prototypes that every object or function has. */
export function chainOf(start: object): object[] {
  const chain: object[] = [];
  let link: object | null = start;
  while (link && !rootPrototypes.includes(link)) {
    chain.push(link);
    link = parentOf(link);
  }
  return chain;
}

/** The rewritten classes that `start` is an instance or the prototype of, its own first. */
export function classesOf(start: object): ClassRecord[] {
  return chainOf(start).flatMap((link) => records.instance.get(link) ?? []);
}

export function parentOf(link: object): object | null {
  const parent = Reflect.getPrototypeOf(link);
  return parent && (proxiedParents.get(parent) ?? parent);
}

/** Finds a member as the program wrote it, looking past patches. */
export function findMember(start: object, key: Key): Member | undefined {
  for (const holder of chainOf(start)) {
    const descriptor = originalDescriptor(holder, key);
    if (descriptor) return { key, holder, descriptor };
  }
  return undefined;
}

export function membersOf(start: object): Member[] {
  const members = new Map<Key, Member>();
  for (const holder of chainOf(start)) {
    for (const key of Reflect.ownKeys(holder)) {
      const descriptor = members.has(key) ? undefined : originalDescriptor(holder, key);
      if (descriptor && !isPlumbing(holder, key)) members.set(key, { key, holder, descriptor });
    }
  }
  return [...members.values()];
}

/** The string keys of `membersOf`, so the methods of a fake that is an instance too. */
export function memberNamesOf(start: object): string[] {
  return membersOf(start).flatMap(({ key }) => (typeof key === 'string' ? key : []));
}

function isPlumbing(holder: object, key: Key): boolean {
  if (typeof holder !== 'function') return key === 'constructor';
  if (isPartOfStub(holder, key)) return true;
  return ['name', 'length', 'prototype', 'arguments', 'caller'].includes(key as string);
}

function originalDescriptor(holder: object, key: Key): Descriptor | undefined {
  return inspecting(holder, () => originalProperty(holder, key));
}

export const inspection = { depth: 0 };

/**
 * A library's proxy can run code when it is merely inspected. No double must get the calls that this
 * code makes.
 */
export function inspecting<Result>(object: object, look: () => Result): Result {
  return util.types.isProxy(object) ? unrouted(look) : look();
}

/** Runs classy's own work, during which no double answers. */
export function unrouted<Result>(look: () => Result): Result {
  inspection.depth++;
  try {
    return look();
  } finally {
    inspection.depth--;
  }
}

export function isAccessor(descriptor: Descriptor): boolean {
  return !('value' in descriptor);
}

/** A class kept in a property, such as `Client.Error`, is data and not a method. */
export function isMethod(value: unknown): value is Callable {
  if (typeof value !== 'function' || records.static.has(value)) return false;
  const prototype: unknown = Reflect.getOwnPropertyDescriptor(value, 'prototype')?.value;
  if (typeof prototype !== 'object' || prototype === null) return true;
  return Reflect.ownKeys(prototype).length <= 1 && !isClassSyntax(value);
}

/** Told by what the object is, since any object can give itself a `Symbol.toStringTag`. */
export function isData(value: object): boolean {
  const { types } = util;
  const checks = [
    ...[Array.isArray, types.isAnyArrayBuffer, types.isArrayBufferView, types.isArgumentsObject],
    ...[types.isMap, types.isSet, types.isWeakMap, types.isWeakSet, types.isBoxedPrimitive],
    ...[types.isDate, types.isRegExp, types.isPromise, types.isNativeError],
  ];
  return checks.some((check) => check(value)) || isOfBuiltInData(value);
}

/** Recognises a built-in class that has no type check of its own by the class's `Symbol.toStringTag`. */
function isOfBuiltInData(value: object): boolean {
  const tag = findMember(value, Symbol.toStringTag)?.descriptor.value;
  const type = typeof tag === 'string' && (Reflect.get(globalThis, tag) as ClassValue | undefined);
  return typeof type === 'function' && chainOf(value).includes(type.prototype);
}

/** Whether a value is there to be called, or has members that are, as a nested client does. */
export function hasBehaviour(value: unknown, seen = new Set<object>()): boolean {
  if (typeof value === 'function') return isMethod(value);
  if (!isObject(value) || seen.has(value)) return false;
  seen.add(value);
  if (generated.has(value)) return true;
  if (util.types.isProxy(value)) return !Array.isArray(value);
  if (classesOf(value).length > 0) return !(value instanceof Error);
  if (isData(value)) return false;
  // An instance of one of Node's classes, such as a socket or a timer, is internal to the library.
  return (
    chainOf(value)
      .slice(1)
      .every((link) => Reflect.ownKeys(link).length <= 1) &&
    membersOf(value).some(({ descriptor }) => hasBehaviour(descriptor.value, seen))
  );
}

/** An instance of any class, rewritten or not, that is no container of data as a `Map` is. */
export function isInstance(value: unknown): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    !isData(value) &&
    !util.types.isGeneratorObject(value) &&
    chainOf(value).length > 1
  );
}

/** By name, since under jest Node's errors come from another realm. */
export function isErrorPrototype(prototype: unknown): boolean {
  return isObject(prototype) && chainOf(prototype).some((link) => classOf(link)?.name === 'Error');
}

export function defineData(target: object, key: Key, value: unknown): boolean {
  return Reflect.defineProperty(target, key, dataDescriptor(value));
}
