// A mocking library may stub a property that classy has overridden. The library saves classy's value, and
// restores that value later. If the double has ended by then, classy has to remove the value again.
import util = require('node:util');
import type { Key } from '../../runtime/slots.js';
import type { Descriptor } from '../model/descriptors.js';
import { queryObjects } from '../targets/heap.js';

interface Restorable {
  restore?: unknown;
  /** Where sinon's stub for a value or a getter belongs. */
  rootObj?: unknown;
  propName?: unknown;
}

// Most are assignments of the program's, which nothing will ever take back.
const MAX_PENDING = 1000;
let pending: (() => boolean)[] = [];

export function awaitRestore(
  owner: object,
  key: Key,
  repair: () => boolean,
  left: Descriptor | undefined,
): void {
  const now = Reflect.getOwnPropertyDescriptor(owner, key);
  if (!now) return;
  pending = [...pending.slice(-MAX_PENDING), repair];
  const isMethodStub = typeof now.value === 'function';
  // An assignment would have passed classy's setter, so this was a library's doing.
  const wasRedefined = !isMethodStub && !!left?.get;
  const stubs = wasRedefined ? stubsOf(owner, key) : isMethodStub ? [now.value as Restorable] : [];
  for (const stub of stubs) {
    const restore = Reflect.getOwnPropertyDescriptor(stub, 'restore')?.value;
    if (typeof restore !== 'function') continue;
    stub.restore = new Proxy(restore, {
      apply(_, receiver, args): unknown {
        const result: unknown = Reflect.apply(restore, receiver, args);
        repairRestored();
        return result;
      },
    });
  }
}

/** No reference leads from such a property to its stub. Only a search of the heap would find the stub. */
function stubsOf(owner: object, key: Key): Restorable[] {
  const own = (fn: object, name: keyof Restorable): unknown =>
    !util.types.isProxy(fn) && Reflect.getOwnPropertyDescriptor(fn, name)?.value;
  return (queryObjects(Function.prototype) ?? []).filter(
    (fn) => own(fn, 'rootObj') === owner && own(fn, 'propName') === key,
  );
}

/** Some libraries restore a stub without any notice, so this also runs at each registration and at `clear()`. */
export function repairRestored(): void {
  if (pending.length > 0) pending = pending.filter((repair) => !repair());
}
