// `{ isReady: stub.returns(false) }` reads as the stub, which is truthy. Some getters do give a function,
// so the mistake is known only once that function has gone uncalled.
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import type { Key } from '../../runtime/slots.js';
import type { Callable } from '../model/descriptors.js';
import { findMember, isMethod, membersOf } from '../model/members.js';
import type { Registration, Usage } from '../model/registration.js';
import { isStub, wasCalled } from '../model/stubs.js';

const handedOut = new WeakMap<Usage, Map<Callable, Callable>>();

/** Called when a double's value is read in place of real data. Returns the value that the reader gets. */
export function watchedIfFunction(registration: Registration, key: Key, value: unknown): unknown {
  const { double, usage } = registration;
  const isBare = isMethod(value) && membersOf(value).length === 0;
  if (!isBare || findMember(double, key)?.descriptor.get) return value;
  const known = handedOut.get(usage) ?? new Map<Callable, Callable>();
  handedOut.set(usage, known);
  if (!known.has(value)) known.set(value, watch(registration, key, value));
  return known.get(value);
}

function watch({ label, reviews }: Registration, key: Key, fn: Callable): Callable {
  let isCalled = false;
  const name = String(key);
  const message =
    `${describeMember(label, key)} is read and not called, so the reader got the double's function, which is truthy. ` +
    `Give the value, as in { ${name}: false }, or a getter: { get ${name}() { return stub(); } }.`;
  reviews.push(() =>
    isCalled || wasCalled(fn) ? [] : [new ClassyError('CLASSY_UNKNOWN_MEMBER', message)],
  );
  if (isStub(fn)) {
    // A hook may reset the stub's calls before clear().
    void Promise.resolve().then(() => (isCalled ||= wasCalled(fn)));
    return fn;
  }
  return new Proxy(fn, {
    apply(_, receiver, args): unknown {
      isCalled = true;
      return Reflect.apply(fn, receiver, args);
    },
  });
}
