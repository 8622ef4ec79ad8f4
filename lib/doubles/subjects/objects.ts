import Module = require('node:module');
import { classNameOf } from '../../common/naming.js';
import { watchMembers } from '../diagnostics/unknown-members.js';
import { type Callable, chainOf, unrouted } from '../model/members.js';
import { createRegistration, type Registration } from '../model/registration.js';
import { doubleIn, enter, type Scope } from '../model/scopes.js';
import { register } from '../register/registry.js';
import { realOf } from '../stand-ins/function-proxy.js';
import { globalObjects } from '../targets/holders.js';
import { builtInModules } from '../targets/required.js';
import { CALL, DoubledFunctions } from './functions.js';
import { patchObject } from './own-members.js';

export function registerObject(given: object, double: object): void {
  const object = realOf(given) as object;
  const label =
    typeof object === 'function'
      ? object.name || 'a function'
      : chainOf(object).length > 1
        ? `one ${classNameOf(object)}`
        : 'the object';
  const registration = createRegistration({
    side: 'instance',
    double,
    options: { partial: true },
    label,
    replacesData: true,
    isShared: isBuiltInObject(object),
  });
  register(registration, 'object', object, (scope) => {
    doubleObject(object, registration, scope);
    if (typeof object !== 'function' || typeof double !== 'function') return;
    // A knex handle or an axios instance is called as well.
    const functions = new DoubledFunctions({ ...registration, double: { [CALL]: double } }, scope);
    functions.add(object as Callable, CALL);
    functions.finish();
  });
  watchMembers(registration, object);
}

function isBuiltInObject(object: object): boolean {
  return (
    [...globalObjects(), ...builtInModules()].includes(object) ||
    [process.stdout, process.stderr].includes(object as never)
  );
}

export function doubleObject(object: object, registration: Registration, scope: Scope): void {
  const { undo, isShared } = registration;
  if (isShared) undo.push(() => Module.syncBuiltinESMExports());
  undo.push(enter(scope, 'object', object, registration));
  patchObject(object, registration, (from) => doubleIn(from, 'object', object));
  if (isShared) unrouted(() => Module.syncBuiltinESMExports());
}
