import { ClassyError } from '../../common/errors.js';
import { isClassSyntax } from '../../common/function-text.js';

export function isAsyncFunction(fn: object): boolean {
  return Reflect.get(fn, Symbol.toStringTag) === 'AsyncFunction';
}

/** Async ones too. */
export function isGeneratorFunction(fn: object): boolean {
  return /Generator/.test(String(Reflect.get(fn, Symbol.toStringTag)));
}

/** For an aspect that has to come after the method's work. */
export function refuseGenerator(where: string, method: object): void {
  if (!isGeneratorFunction(method)) return;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `${where}: the body of a generator runs only after the call has ended. Put the aspect on the method that consumes the generator.`,
  );
}

/** What the package reflect-metadata adds, and frameworks keep routes and the like in. */
interface Metadata {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

function copyMetadata(from: object, to: object): void {
  const metadata = Reflect as unknown as Metadata;
  for (const key of metadata.getOwnMetadataKeys?.(from) ?? []) {
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, from), to);
  }
}

/** By prototype: the test that a subclass has to pass before it has an instance, also one that no constructor makes. */
export const beforeInstance = new WeakMap<object, (prototype: object) => void>();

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
  return typeof value === 'function' && !isClassSyntax(value);
}
