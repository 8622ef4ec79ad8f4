import Module = require('node:module');
import { classNameOf } from '../common/naming.js';
import { watchMembers } from './diagnosis/unknown-members.js';
import { CALL, DoubledFunctions } from './functions/function-doubles.js';
import { builtInModules, globalObjects } from './functions/holders.js';
import { realOf } from './functions/proxies.js';
import { type Callable, chainOf, unrouted } from './members.js';
import { patchObject } from './patches/own-members.js';
import { createRegistration, type Registration } from './registration.js';
import { register } from './registry.js';
import { doubleIn, enter, type Scope } from './scopes.js';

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
