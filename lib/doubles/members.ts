import { isClassSyntax, sourceOf } from '../common/function-text.js';
import { rootPrototypes } from '../runtime/realm.js';
import { type ClassRecord, type Key, records, type Side, type Site } from '../runtime/slots.js';

export type Callable = (this: unknown, ...args: unknown[]) => unknown;

export interface Descriptor {
  value?: unknown;
  get?: Callable;
  set?: Callable;
  writable?: boolean;
  enumerable?: boolean;
  configurable?: boolean;
}

export interface Member {
  readonly key: Key;
  /** The object in the prototype chain that has the member. */
  readonly holder: object;
  readonly descriptor: Descriptor;
}

/** A property that classy has put in place for the life of a double. */
export interface Patch {
  /** What the object had itself, if anything. */
  original: Descriptor | undefined;
  readonly installed: Descriptor;
  /** Whether the original comes back even if the program has assigned over the patch. */
  readonly undoesWrites: boolean;
}

export const patches = new WeakMap<object, Map<Key, Patch>>();
/** The real parent class behind each proxy of one. */
export const proxiedParents = new WeakMap<object, object>();

/** The object that holds one side's members. */
export function holderOf(record: ClassRecord, side: Side): object {
  return side === 'static' ? record.value : record.value.prototype;
}

/** `start` and its prototypes, short of those that every object or function has. */
export function chainOf(start: object): object[] {
  const chain: object[] = [];
  let link: object | null = start;
  while (link && !rootPrototypes.includes(link)) {
    chain.push(link);
    link = parentOf(link);
  }
  return chain;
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

function isPlumbing(holder: object, key: Key): boolean {
  if (typeof holder !== 'function') return key === 'constructor';
  return ['name', 'length', 'prototype', 'arguments', 'caller'].includes(key as string);
}

function originalDescriptor(holder: object, key: Key): Descriptor | undefined {
  const patch = livePatch(holder, key);
  return patch ? patch.original : Reflect.getOwnPropertyDescriptor(holder, key);
}

/** The patch on a property, unless the program has since replaced or deleted it. */
export function livePatch(holder: object, key: Key): Patch | undefined {
  const patch = patches.get(holder)?.get(key);
  const now = patch && Reflect.getOwnPropertyDescriptor(holder, key);
  if (!now) return undefined;
  const { value, get, set } = patch.installed;
  return now.value === value && now.get === get && now.set === set ? patch : undefined;
}

export function isAccessor(descriptor: Descriptor): boolean {
  return !('value' in descriptor);
}

/** A function that is kept under two keys has a guard for only one of them. */
export function guardsKey(fn: unknown, { id }: Site, key: Key): boolean {
  const text = sourceOf(fn);
  if (!text.includes(`${id}.`)) return false;
  const question = `\\${id}\\.(?:call|read|write)\\w*\\([^,]+,`;
  const found = new RegExp(question + /("(?:[^"\\]|\\.)*")?/.source).exec(text);
  // A computed key does not show in the text.
  return found !== null && (found[1] === undefined || JSON.parse(found[1]) === key);
}

/** A class kept in a property, such as `Client.Error`, is data and not a method. */
export function isMethod(value: unknown): value is Callable {
  if (typeof value !== 'function' || records.static.has(value)) return false;
  const prototype: unknown = Reflect.getOwnPropertyDescriptor(value, 'prototype')?.value;
  if (typeof prototype !== 'object' || prototype === null) return true;
  return Reflect.ownKeys(prototype).length <= 1 && !isClassSyntax(value);
}
