import { sourceOf } from './function-text.js';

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

export function dataDescriptor(value: unknown): PropertyDescriptor {
  return { value, writable: true, enumerable: true, configurable: true };
}

export function classOf(prototype: object): NewableFunction | undefined {
  const type: unknown = Reflect.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof type === 'function' ? type : undefined;
}

export function isNative(type: object): boolean {
  return /^function \w+\(\) \{ \[native/.test(sourceOf(type));
}
