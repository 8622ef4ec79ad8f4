// Two extras that can be read from a class's automatic double and are not its members: the stubs for the
// statics, and an error for a part that the class's code does not show.
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import type { ClassValue, Key } from '../../runtime/slots.js';
import { isCalledByProject } from '../dispatch/callers.js';
import { assignmentsOf } from '../facts/class-facts.js';
import { factsOf } from '../facts/stored-facts.js';
import { madeFromCode, staticStubs } from '../model/generated.js';
import { classesOf, findMember, inspection, proxiedParents } from '../model/members.js';

/** Called for a double that was made from a class, with no instance to inspect. */
export function noteUnknownParts(double: object, { name, prototype }: ClassValue): void {
  const types = classesOf(prototype).map(({ value }) => value);
  const mixesIn = types.some((type) => factsOf(type).mixesIn);
  const assigned = new Map(types.flatMap((type) => [...assignmentsOf(type)]));
  const isUnknown = (key: Key): boolean => !!assigned.get(key)?.isClient && !(key in double);
  if (!mixesIn && ![...assigned.keys()].some(isUnknown)) return;

  madeFromCode.set(double, {
    advice: `Helpers make parts of ${name} as it is built, which autoDouble can see only on an instance. Pass one: autoDouble(new ${name}(...), makeStub).`,
    mayHave(key) {
      // `await` reads `then`, and `JSON.stringify` reads `toJSON`.
      if (typeof key !== 'string' || key === 'then' || key === 'toJSON') return false;
      if (key in Object.prototype || findMember(prototype, key) || findMember(double, key))
        return false;
      const { source, isClient } = assigned.get(key) ?? {};
      const isOpen = mixesIn && (!assigned.has(key) || source === 'returned');
      return (isOpen || !!isClient) && inspection.depth === 0 && isCalledByProject();
    },
  });
}

/** Serves the extras from the double's prototype, which the rest of classy ignores. */
export function serveExtras(double: object, { name }: ClassValue, statics: object): void {
  const fromCode = madeFromCode.get(double);
  if (!fromCode && Object.keys(statics).length === 0) return;
  staticStubs.set(double, statics);
  const prototype = new Proxy(statics, {
    get(_, key, receiver): unknown {
      if (key in statics || !fromCode?.mayHave(key)) return Reflect.get(statics, key, receiver);
      throw new ClassyError(
        'CLASSY_MISSING_MEMBER',
        `The double has no ${describeMember(name, key)}. ${fromCode.advice}`,
      );
    },
  });
  proxiedParents.set(prototype, Object.prototype);
  Object.setPrototypeOf(double, prototype);
}
