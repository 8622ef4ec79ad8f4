import type { Key } from '../../runtime/slots.js';
import type { Callable } from '../model/descriptors.js';
import { realBehind, swapped } from '../model/proxies.js';

export interface Exports {
  read(key: Key): unknown;
  /** The function that runs when the view itself is called, with or without `new`. */
  callee?(): unknown;
  readonly isCallable?: boolean;
  /** Extra traps, for a view whose members are listed and changed elsewhere than on the real object. */
  readonly traps?: ProxyHandler<object>;
}

/** An object like `real`, whose members are what `exports` says as they are read. */
export function createExportsView(real: object, exports: Exports): object {
  const callee = (): Callable => (exports.callee?.() ?? real) as Callable;
  // The target is a blank, since a proxy has to report the constants of its target as they are.
  const blank =
    typeof real === 'function' || exports.isCallable
      ? function () {}.bind(undefined)
      : Array.isArray(real)
        ? [...(real as unknown[])]
        : {};
  const view: object = new Proxy(blank, {
    get: (_, key) => exports.read(key),
    set: (_, key, value) => Reflect.set(real, key, value),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(real, key, descriptor),
    deleteProperty: (_, key) => Reflect.deleteProperty(real, key),
    has: (_, key) => key in real,
    ownKeys: () => Reflect.ownKeys(real),
    getPrototypeOf: () => Reflect.getPrototypeOf(real),
    apply: (_, self, args: unknown[]) => Reflect.apply(callee(), self, args),
    construct: (_, args, type) =>
      Reflect.construct(callee(), args, type === view ? callee() : type) as object,
    getOwnPropertyDescriptor(target, key) {
      if (Array.isArray(target) && key === 'length')
        return Reflect.getOwnPropertyDescriptor(target, key);
      const own = Reflect.getOwnPropertyDescriptor(real, key);
      return (
        own && { get: () => exports.read(key), enumerable: own.enumerable, configurable: true }
      );
    },
    ...exports.traps,
  });
  realBehind.set(view, real);
  return view;
}

const exportViews = new WeakMap<object, object>();

/**
 * A view of exports that cannot be assigned: a namespace, a frozen object or a compiler's getters. The
 * view has the same members, with each swap applied.
 */
export function viewOfExports(real: object): object {
  const read = (key: Key): unknown => {
    const value = Reflect.get(real, key) as object;
    return swapped.get(value) ?? value;
  };
  if (!exportViews.has(real)) exportViews.set(real, createExportsView(real, { read }));
  return exportViews.get(real) as object;
}
