import { classNameOf } from '../../common/naming.js';
import { watchMembers } from '../diagnostics/unknown-members.js';
import type { Callable } from '../model/descriptors.js';
import { chainOf } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { CALL, DoubledFunctions } from '../subjects/functions.js';
import { doubleObject } from '../subjects/objects.js';
import { builtInModules, globalObjects } from '../targets/built-ins.js';
import { followCopies } from '../targets/copies.js';
import { newRegistration, register } from './registry.js';

export function registerObject(given: object, double: object): void {
  const object = realOf(given) as object;
  const label =
    typeof object === 'function'
      ? object.name || 'a function'
      : chainOf(object).length > 1
        ? `one ${classNameOf(object)}`
        : 'the object';
  const registration = newRegistration({
    side: 'instance',
    double,
    options: { partial: true },
    label,
    replacesData: true,
    isShared: isBuiltInObject(object),
  });
  register(registration, 'object', object, (scope) => {
    const take = (copy: object): void => {
      doubleObject(copy, registration, scope);
      if (typeof copy !== 'function' || typeof double !== 'function') return;
      // A knex handle or an axios instance is called as well.
      const functions = new DoubledFunctions(
        { ...registration, double: { [CALL]: double } },
        scope,
      );
      functions.add(copy as Callable, CALL);
      functions.finish();
    };
    if (!registration.isShared) followCopies(registration, object, take);
    take(object);
  });
  watchMembers(registration, object);
}

function isBuiltInObject(object: object): boolean {
  return (
    [...globalObjects(), ...builtInModules()].includes(object) ||
    [process.stdout, process.stderr].includes(object as never)
  );
}
