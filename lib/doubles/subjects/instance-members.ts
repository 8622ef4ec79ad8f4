// Reaches what an instance holds itself and no guard covers: nested clients, and functions that a helper made.
import util = require('node:util');
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import type { ClassRecord, Key } from '../../runtime/slots.js';
import { instanceObservers } from '../bindings/guards.js';
import { originalProperty, patch } from '../bindings/kinds.js';
import { notIntercepted } from '../diagnostics/not-intercepted.js';
import { readAccessor } from '../dispatch/accessors.js';
import { doubleFor, registrationOf } from '../dispatch/routing.js';
import { assignmentsOf, isBuiltBy, isHandedOver, returnsProxy } from '../facts/class-facts.js';
import type { Access } from '../model/access.js';
import { isMadeByLibraryOf, siteGuarding } from '../model/class-records.js';
import {
  chainOf,
  classesOf,
  defineData,
  findMember,
  hasBehaviour,
  isAccessor,
  isMethod,
  type Member,
} from '../model/members.js';
import { standIns } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import { noteProblem, notThrowing, type Registration } from '../model/registration.js';
import { currentScope, openScopes } from '../model/scopes.js';
import { MEMBER } from '../stand-ins/forwarders.js';
import { ANY_PROXY, holdersOf, valueIn } from '../targets/holders.js';
import {
  hasUnrecordedInstances,
  recordedInstances,
  searchInstances,
} from '../targets/instances.js';
import { answeredKeys, answersData, namedKeys, patchOwnMember } from './own-members.js';

export function patchInstances(
  record: ClassRecord,
  registration: Registration,
  isFresh: boolean,
): void {
  const { prototype } = record.value;
  const undeclared = (keys: Key[]): Key[] =>
    registration.factory ? [] : keys.filter((key) => !isDeclared(record, key));
  const named = undeclared(namedKeys(registration.double));
  const answered = undeclared(answeredKeys(registration, prototype));
  const hasFields = classesOf(prototype).some(({ site }) => site.functionFields);
  for (const each of hasFields ? recordedInstances(record) : []) patchArrows(each, registration);
  if (registration.options.partial && answered.length === 0) return;
  for (const key of answered) trapAssignments(prototype, key, registration);
  if (named.length > 0 && returnsProxy(record)) patchProxies(record, registration, named);
  if (isFresh) return;

  let instances = recordedInstances(record);
  const isWorthSearching = (): boolean =>
    named.length > 0 ||
    answered.some((key) => isAssigned(prototype, key)) ||
    instances.some((instance) => keysToPatch(instance, registration).length > 0);
  if (hasUnrecordedInstances(record) && isWorthSearching()) {
    const found = searchInstances(record);
    instances = found ?? instances;
    if (!found && named.length > 0) {
      const message =
        `${describeMember(registration.label, named[0] as Key)} may have stayed real on older instances, ` +
        "which cannot all be found without Node's inspector. Register the double before they are built.";
      noteProblem(registration, new ClassyError('CLASSY_NOT_INTERCEPTED', message));
    }
  }
  for (const instance of instances) patchInstance(instance, record, registration);
}

/** A proxy that a constructor returns passes no guard, so classy can find it only in the project's variables. */
function patchProxies(record: ClassRecord, registration: Registration, keys: readonly Key[]): void {
  const values = holdersOf(ANY_PROXY).map(valueIn);
  for (const value of new Set(values)) {
    const isInstance =
      util.types.isProxy(value) &&
      !standIns.has(value as object) &&
      chainOf(value as object).includes(record.value.prototype);
    if (isInstance) for (const key of keys) patchOwnMember(value as object, key, registration);
  }
  registration.reviews.push(() => {
    const missed = keys.find(
      (key) =>
        !registration.usage.answered.size &&
        !recordedInstances(record).some((each) => findMember(each, key)),
    );
    const why = `its constructor returns a Proxy, whose ${String(missed)} may have stayed real. Register a full double before the instance is built`;
    return missed !== undefined && recordedInstances(record).length > 0
      ? [notIntercepted(registration.label, why)]
      : [];
  });
}

/** Patches an instance that is being built for real, since any open scope may come to use it. */
export function patchNewInstance(instance: object): void {
  const current = currentScope();
  for (const record of classesOf(instance)) {
    for (const scope of new Set([current, ...openScopes])) {
      const found = registrationOf(record, 'instance', scope);
      if (!found || found.factory?.isMaking || (found.factory && scope !== current)) continue;
      const registration = found.factory?.registrationFor(found, chainOf(instance)) ?? found;
      // The constructor has not assigned these members yet, and the class has no trap for the members of a
      // factory's double.
      for (const key of found.factory ? answeredKeys(registration, instance) : []) {
        if (!isDeclared(record, key)) trapAssignments(record.value.prototype, key, registration);
      }
      patchArrows(instance, registration);
      notThrowing(registration, () => patchInstance(instance, record, registration));
    }
  }
}

instanceObservers.add(patchNewInstance);

function patchInstance(instance: object, record: ClassRecord, registration: Registration): void {
  if (instance === registration.double) return;
  const subclasses = chainOf(instance).filter((link) => isMadeByLibraryOf(record, link));
  for (const owner of [instance, ...subclasses]) {
    for (const key of keysToPatch(owner, registration)) patchOwnMember(owner, key, registration);
  }
}

/**
 * An arrow's guard cannot tell a last argument that is `undefined` from a missing argument, and a patch can. An
 * arrow with a single parameter that its class passes on is not patched, since a listener is removed by its
 * identity.
 */
function patchArrows(instance: object, registration: Registration): void {
  if (instance === registration.double) return;
  for (const key of classesOf(instance).flatMap(({ site }) => site.functionFields ?? [])) {
    if (typeof key !== 'string' || !hasMember(registration.double, key)) continue;
    const { value, configurable } = originalProperty(instance, key) ?? {};
    if (!configurable || !isMethod(value) || Object.hasOwn(value, 'prototype')) continue;
    if (value.length > 1 || (value.length === 1 && !isHandedOver(instance, key)))
      patchOwnMember(instance, key, registration);
  }
}

function keysToPatch(owner: object, registration: Registration): Key[] {
  const named = answeredKeys(registration, owner);
  return (registration.options.partial ? named : Reflect.ownKeys(owner)).filter((key) => {
    const member = findMember(owner, key);
    if (member?.holder !== owner || key === 'constructor' || hasOwnGuard(member)) return false;
    return (
      named.includes(key) ||
      (hasBehaviour(member.descriptor.value) && isBuiltBy(registration, owner, key))
    );
  });
}

/** A function field has a guard, and a bound copy of a method reaches that of the method. */
function hasOwnGuard({ holder, key, descriptor: { value } }: Member): boolean {
  return !!siteGuarding(holder, key, value);
}

/** Whether the prototype or a guarded field has the member, so that instances need no patch. */
function isDeclared({ value: { prototype } }: ClassRecord, key: Key): boolean {
  const descriptor = findMember(prototype, key)?.descriptor;
  if (descriptor)
    return (
      isAccessor(descriptor) ||
      (typeof descriptor.value === 'function' && !isAssigned(prototype, key))
    );
  return classesOf(prototype).some(({ site }) => site.functionFields?.includes(key as string));
}

function isAssigned(prototype: object, key: Key): boolean {
  return classesOf(prototype).some(({ value }) => assignmentsOf(value).has(key));
}

/** A constructor's `this.chat = ...` passes a setter on the prototype, which patches the new property. */
function trapAssignments(prototype: object, key: Key, registration: Registration): void {
  const member = findMember(prototype, key);
  if (typeof member?.descriptor.value === 'function') return;
  const undo = patch(prototype, key, MEMBER, () => ({
    get() {
      const access: Access = {
        side: 'instance',
        receiver: this,
        holder: prototype,
        key,
        half: 'get',
      };
      // Handles a field that nothing has assigned.
      const found = doubleFor(
        access,
        (each) =>
          answersData(each, prototype) &&
          hasMember(each.double, key) &&
          !namedKeys(each.double).includes(key),
      );
      return found ? readAccessor(found, access) : member?.descriptor.value;
    },
    set(value) {
      const owner = this as object;
      defineData(owner, key, value);
      // An assignment to the prototype is part of putting the class together.
      if (owner !== prototype && !standIns.has(owner)) patchNewInstance(owner);
    },
  }));
  if (undo) registration.undo.push(undo);
}
