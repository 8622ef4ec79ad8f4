// Injectors, mocking libraries, snapshots and `page.evaluate` read the text of functions.
import { withoutInsertions } from '../common/marks.js';
import { rootPrototypes } from './realm.js';

const behind = new WeakMap<object, object>();
let isShown = false;

/** A proxy whose text is that of its function, and not "native code". */
export function proxyWithText(fn: object, handler: object): object {
  const proxy = new Proxy(fn, handler);
  behind.set(proxy, fn);
  return proxy;
}

/** Has `Function.prototype.toString` give the text as it was written. */
export function showWrittenText(): void {
  if (isShown) return;
  isShown = true;
  const prototype = rootPrototypes[1] as object;
  const value = proxyWithText(Reflect.get(prototype, 'toString') as object, {
    apply(toString: () => string, receiver: object, args: []) {
      let fn = receiver;
      while (behind.has(fn)) fn = behind.get(fn) as object;
      return withoutInsertions(Reflect.apply(toString, fn, args));
    },
  });
  Reflect.defineProperty(prototype, 'toString', { value });
}
