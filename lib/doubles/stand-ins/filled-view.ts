// Shows a partial replacement and the rest of the real module as one object.
import { dataDescriptor } from '../../common/prototypes.js';
import type { Key } from '../../runtime/slots.js';
import { chainOf, isInstance, memberNamesOf } from '../model/members.js';
import { realBehind } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import { createExportsView } from './exports-view.js';

/**
 * `given`, with the members that only `rest` has. Neither is changed for that, and a write goes to `given`.
 * The members of `fixed` hide those of both.
 */
export function withRest(given: object, rest: object, fixed: object = {}): object {
  const canCallRest = typeof rest === 'function' && typeof given !== 'function';
  const addsNothing =
    Object.keys(fixed).length === 0 && memberNamesOf(rest).every((key) => key in given);
  if (!canCallRest && addsNothing) return given;
  const isOfRest = (key: Key): boolean =>
    !hasMember(given, key) && !(typeof given === 'function' && key in given) && key in rest;
  const holderOf = (key: Key): object =>
    Object.hasOwn(fixed, key) ? fixed : isOfRest(key) ? rest : given;
  const read = (key: Key): unknown => {
    const value: unknown = Reflect.get(holderOf(key), key);
    // A module can be a member of itself, as in `axios.default`.
    if (value === rest && isOfRest(key)) return view;
    const isInherited = holderOf(key) === given && isInstance(given) && !Object.hasOwn(given, key);
    return isInherited && key !== 'constructor' && typeof value === 'function'
      ? onGiven(value)
      : value;
  };
  // An instance's method needs the instance itself, for its `#private` members.
  const onGiven = (method: CallableFunction): unknown =>
    new Proxy(method, {
      apply: (_, self, args): unknown => Reflect.apply(method, self === view ? given : self, args),
    });
  const view: object = createExportsView(given, {
    read,
    isCallable: canCallRest,
    callee: () => (canCallRest ? rest : given),
    traps: {
      has: (_, key) => key in given || key in rest || Object.hasOwn(fixed, key),
      ownKeys: () => [...new Set([given, rest, fixed].flatMap((each) => Reflect.ownKeys(each)))],
      getPrototypeOf: () => Reflect.getPrototypeOf(chainOf(given).length > 1 ? given : rest),
      getOwnPropertyDescriptor(blank, key) {
        if (Array.isArray(blank) && key === 'length')
          return Reflect.getOwnPropertyDescriptor(blank, key);
        const own = Reflect.getOwnPropertyDescriptor(holderOf(key), key);
        const shown = own?.get ? own : own && dataDescriptor(own.value);
        return (
          shown && {
            ...shown,
            enumerable: key !== '__esModule' && own?.enumerable,
            configurable: true,
          }
        );
      },
    },
  });
  // The view belongs to the private copy, and stands for no real object of the program.
  realBehind.delete(view);
  return view;
}
