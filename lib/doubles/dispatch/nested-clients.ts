// A getter that builds a nested client, as in `get messages() { return (this._messages ??= new Messages()); }`.
import { records } from '../../runtime/slots.js';
import { factsOf } from '../facts/stored-facts.js';
import type { Access } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { chainOf, findMember, hasBehaviour } from '../model/members.js';
import { standIns } from '../model/proxies.js';
import { hasMember, nestedIn } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { isCalledByLibrary } from './callers.js';
import { callDouble } from './forward.js';

/**
 * Whether a literal in a double stands for a part of a nested client. Any other value replaces the
 * getter's whole result.
 */
export function isNestedClient({ receiver, holder, key, half }: Access, value: unknown): boolean {
  if (half !== 'get' || standIns.has(receiver as object) || !isLiteral(value)) return false;
  const getter = findMember(holder, key)?.descriptor.get;
  const isLibrary =
    records.instance.get(holder)?.site.lines === undefined && records.instance.has(holder);
  return !!getter && (isLibrary || factsOf(getter).usesNew === true);
}

function isLiteral(value: unknown): value is object {
  return typeof value === 'object' && !!value && hasBehaviour(value) && chainOf(value).length === 1;
}

/**
 * The double's members, and below them the real client's. The real client is built only when one of its members
 * is needed.
 */
export function merged(registration: Registration, getReal: () => unknown): object {
  const { double, options } = registration;
  return new Proxy(double, {
    get(_, key): unknown {
      const readReal = (): unknown => Reflect.get(Object(getReal()) as object, key);
      const value: unknown = Reflect.get(double, key);
      if (!hasMember(double, key)) {
        if (
          key in double ||
          typeof key === 'symbol' ||
          key === 'then' ||
          key === 'toJSON' ||
          isCalledByLibrary()
        )
          return value;
        const real = readReal();
        if (options.partial || !hasBehaviour(real))
          return typeof real === 'function' ? real.bind(getReal()) : real;
        if (typeof real !== 'function') return merged(nestedIn(registration, key), readReal);
      } else if (typeof value !== 'function') {
        return isLiteral(value) ? merged(nestedIn(registration, key), readReal) : value;
      }
      const access: Access = { side: 'instance', receiver: undefined, holder: double, key };
      const real = (...args: unknown[]): unknown =>
        Reflect.apply(readReal() as Callable, getReal(), args);
      return new Proxy((value ?? real) as Callable, {
        apply: (__, ___, args) => callDouble(registration, access, args, real),
      });
    },
  });
}
