/** `start` and its prototypes, short of those that all objects or functions have, in any realm. */
export function prototypesFrom(start: object | null): object[] {
  const chain: object[] = [];
  for (let link = start; link && !isRoot(link); link = Reflect.getPrototypeOf(link))
    chain.push(link);
  return chain;
}

function isRoot(link: object): boolean {
  if (link === Object.prototype) return true;
  const type = classOf(link);
  return (type?.name === 'Object' || type?.name === 'Function') && isNative(type);
}

export function textOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

export function dataDescriptor(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}

export function isAsyncFunction(fn: object): boolean {
  return Reflect.get(fn, Symbol.toStringTag) === 'AsyncFunction';
}

/** Async ones too. */
export function isGeneratorFunction(fn: object): boolean {
  return /Generator/.test(String(Reflect.get(fn, Symbol.toStringTag)));
}

/** What the package reflect-metadata adds, and frameworks keep routes and the like in. */
interface Metadata {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/** Gives a wrapper the name, length, properties and metadata of the function that it wraps. */
export function lookLike<Wrapper extends object>(
  wrapper: Wrapper,
  original: CallableFunction,
): Wrapper {
  const metadata = Reflect as unknown as Metadata;
  for (const key of metadata.getOwnMetadataKeys?.(original) ?? []) {
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, original), wrapper);
  }
  const { name, length, ...properties } = original;
  return Object.defineProperties(Object.assign(wrapper, properties), {
    name: { value: name },
    length: { value: length },
  });
}

/** A class that is kept in a property is no method. */
export function isCallable(value: unknown): value is (...args: unknown[]) => unknown {
  return (
    typeof value === 'function' &&
    !(Object.hasOwn(value, 'prototype') && /^class\b/.test(textOf(value)))
  );
}

// What compilers make of `#private` members.
const PRIVATE_HELPER = /\b_+(?:classPrivate(?:Field|Method)|private(?:Add|Get|Set))/;
const BEFORE_STATIC_NAME = /\bstatic\s+(?:(?:async|get|set|accessor)\b\s*)?\*?\s*$/;

const usesPrivate = new WeakMap<object, boolean>();
const hidesState = new WeakMap<object, boolean>();

/** The classes that `prototype` and its parents belong to. */
function classesFrom(prototype: object | null): NewableFunction[] {
  return prototypesFrom(prototype).flatMap((link) => classOf(link) ?? []);
}

export function classOf(prototype: object): NewableFunction | undefined {
  const type: unknown = Reflect.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof type === 'function' ? type : undefined;
}

export function isNative(type: object): boolean {
  return /^function \w+\(\) \{ \[native/.test(textOf(type));
}

function declaresPrivate(source: string): boolean {
  if (PRIVATE_HELPER.test(source)) return true;
  if (!source.includes('#')) return false;
  const { tokenizer, tokTypes } = require('acorn') as typeof import('acorn');
  try {
    const names = [...tokenizer(source, { ecmaVersion: 'latest' })].filter(
      ({ type }) => type === tokTypes.privateId,
    );
    const nameOf = ({ start, end }: { start: number; end: number }): string =>
      source.slice(start, end);
    const statics = names
      .filter(({ start }) => BEFORE_STATIC_NAME.test(source.slice(Math.max(0, start - 40), start)))
      .map(nameOf);
    return names.some((token) => !statics.includes(nameOf(token)));
  } catch {
    // Syntax that is newer than the tokenizer.
    return source.includes('.#');
  }
}

export function hasPrivateMembers(prototype: object | null): boolean {
  return classesFrom(prototype).some((type) => {
    if (!usesPrivate.has(type)) usesPrivate.set(type, declaresPrivate(textOf(type)));
    return usesPrivate.get(type);
  });
}

/** Whether instances have state that only their constructor can give them, and no proxy can reach. */
export function hasHiddenState(prototype: object | null): boolean {
  if (!prototype) return false;
  if (!hidesState.has(prototype)) {
    const isBuiltIn = classesFrom(prototype).some(
      (type) => isNative(type) && !type.name.endsWith('Error'),
    );
    hidesState.set(prototype, isBuiltIn || hasPrivateMembers(prototype));
  }
  return hidesState.get(prototype) === true;
}
