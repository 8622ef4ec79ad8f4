import type { Key } from '../../runtime/slots.js';
import type { Callable } from '../model/descriptors.js';
import { realBehind, swapped } from '../model/proxies.js';

const exportViews = new WeakMap<object, object>();

/** For a namespace, a frozen object or a compiler's getters: the same members, with the swapped ones swapped. */
export function viewOfExports(real: object): object {
  let view = exportViews.get(real);
  if (!view) {
    const read = (key: Key): unknown => {
      const value = Reflect.get(real, key) as object;
      return swapped.get(value) ?? value;
    };
    // The target is a blank, since a proxy has to report the constants of its target as they are.
    view = new Proxy(
      typeof real === 'function'
        ? (real.bind(undefined) as object)
        : Array.isArray(real)
          ? [...(real as unknown[])]
          : {},
      {
        get: (_, key) => read(key),
        set: (_, key, value) => Reflect.set(real, key, value),
        has: (_, key) => key in real,
        ownKeys: () => Reflect.ownKeys(real),
        getPrototypeOf: () => Reflect.getPrototypeOf(real),
        apply: (_, self, args: unknown[]) => (real as Callable).apply(self, args),
        getOwnPropertyDescriptor(target, key) {
          const { enumerable } = Reflect.getOwnPropertyDescriptor(real, key) ?? {};
          if (Array.isArray(target) && key === 'length')
            return Reflect.getOwnPropertyDescriptor(target, key);
          return enumerable === undefined
            ? undefined
            : { get: () => read(key), enumerable, configurable: true };
        },
      },
    );
    exportViews.set(real, view);
    realBehind.set(view, real);
  }
  return view;
}
