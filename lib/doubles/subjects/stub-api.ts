// While a stub is the double of a function, the function inherits the stub's own members, so that
// `vi.mocked(push)` and `sinon.assert.calledWith(push)` work on the import.
import { isClassSyntax } from '../../common/function-text.js';
import type { Key } from '../../runtime/slots.js';
import { override, type Undo } from '../bindings/binding.js';
import { prototypeLink } from '../bindings/kinds.js';
import { inspection, proxiedParents, unrouted } from '../model/members.js';
import { isStub } from '../model/stubs.js';

const STUB_API = Symbol('stub API');

/** `find` gives the double of the current scope, whatever that is. */
export function inheritStubApi(fn: object, find: () => unknown): Undo | undefined {
  // A spy on the real function reads that, and so would come back here.
  const stubFor = (parent: object, key: Key): object | undefined =>
    inspection.depth > 0 || key in parent ? undefined : unrouted(() => [find()].find(isStub));
  return override(prototypeLink(fn), STUB_API, ({ below }) => {
    const parent = below ?? Function.prototype;
    // `super()` builds whatever a class inherits from, and `instanceof` skips a proxy's target.
    const target =
      isClassSyntax(fn) && parent !== Function.prototype
        ? parent
        : (Object.create(parent) as object);
    const link = new Proxy(target, {
      get(_, key, receiver): unknown {
        const stub = stubFor(parent, key);
        return stub
          ? unrouted((): unknown => Reflect.get(stub, key))
          : Reflect.get(parent, key, receiver);
      },
      has(_, key) {
        const stub = stubFor(parent, key);
        return unrouted(() => key in (stub ?? parent));
      },
      set(_, key, value, receiver) {
        const stub = stubFor(parent, key);
        return unrouted(() =>
          stub ? Reflect.set(stub, key, value) : Reflect.set(parent, key, value, receiver),
        );
      },
    });
    proxiedParents.set(link, parent);
    return link;
  });
}
