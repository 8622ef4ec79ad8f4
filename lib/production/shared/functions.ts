import { isClassSyntax } from '../../common/function-text.js';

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
  getMetadata?(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

export function copyMetadata(from: object, to: object): void {
  const metadata = Reflect as unknown as Metadata;
  for (const key of metadata.getOwnMetadataKeys?.(from) ?? []) {
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, from), to);
  }
}

/** Whether a compiler has noted the parameters of a parent's constructor, as it does for injection. */
export function hasInjectedParent(type: object): boolean {
  const parent = Reflect.getPrototypeOf(type) as object;
  const types = (Reflect as unknown as Metadata).getMetadata?.('design:paramtypes', parent);
  return Array.isArray(types) && types.length > 0;
}

/** The class behind each proxy that a decorator has put in its place. */
export const proxiedClasses = new WeakMap<object, NewableFunction>();

/** By prototype: what a subclass needs before it has an instance, also one that no constructor makes. */
export const beforeInstance = new WeakMap<object, (prototype: object) => void>();

/** A proxy has no text. */
export function writtenClass<Type extends object>(type: Type): Type {
  return (proxiedClasses.get(type) ?? type) as Type;
}

/** Gives a wrapper the name, length, properties and metadata of the function that it wraps. */
export function lookLike<Wrapper extends object>(
  wrapper: Wrapper,
  original: CallableFunction,
): Wrapper {
  copyMetadata(original, wrapper);
  const { name, length, ...properties } = original;
  return Object.defineProperties(Object.assign(wrapper, properties), {
    name: { value: name },
    length: { value: length },
  });
}

/** A class that is kept in a property is no method. */
export function isCallable(value: unknown): value is (...args: unknown[]) => unknown {
  return typeof value === 'function' && !isClassSyntax(writtenClass(value));
}
