// Patches on one object, which send its members to whichever double is current.
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { guardsKey, isGuardedMember } from '../../common/guard-tags.js';
import { describeMember } from '../../common/naming.js';
import { dataDescriptor } from '../../common/prototypes.js';
import { type Key, records } from '../../runtime/slots.js';
import { type Layer, layerFor } from '../bindings/binding.js';
import { switchOn } from '../bindings/guards.js';
import { patch, property, type Property } from '../bindings/kinds.js';
import { notIntercepted } from '../diagnostics/not-intercepted.js';
import { readAccessor, writeDouble } from '../dispatch/accessors.js';
import { markEntry } from '../dispatch/callers.js';
import { guardOf } from '../dispatch/function-calls.js';
import { doubleFor, ITSELF, objectDoubles, routeIn } from '../dispatch/routing.js';
import { watchedIfFunction } from '../dispatch/uncalled-functions.js';
import { isBuiltBy, sourceOfMember } from '../facts/class-facts.js';
import type { Access } from '../model/access.js';
import type { Descriptor } from '../model/descriptors.js';
import {
  chainOf,
  classesOf,
  defineData,
  findMember,
  generated,
  hasBehaviour,
  isAccessor,
  isInstance,
  isMethod,
  type Member,
  membersOf,
  unrouted,
} from '../model/members.js';
import { hasMember, nestedIn, readDouble } from '../model/read-double.js';
import { notThrowing, type Registration, type Usage } from '../model/registration.js';
import type { Scope } from '../model/scopes.js';
import { accessor, MEMBER } from '../stand-ins/forwarders.js';
import { type Finder, viewOf } from '../stand-ins/view.js';
import { catchTaken, replaceTaken } from './taken-members.js';

markEntry(__filename);

/** The registrations that have patched each member, and so have to reach whatever is assigned to it. */
const patchers = new WeakMap<object, Map<Key, Set<Registration>>>();

/** The keys under which a double has something to call. */
export function namedKeys(double: object): Key[] {
  return membersOf(double)
    .filter(
      ({ descriptor: { value } }) =>
        generated.has(double) || hasBehaviour(value) || isInstance(value),
    )
    .map(({ key }) => key);
}

/**
 * Whether the data of a double answers for the fields of `owner`. An instance of the same class has fields
 * of the same names, which are its own state.
 */
export function answersData(
  { double, options, replacesData }: Registration,
  owner: object,
): boolean {
  if (replacesData) return true;
  const isAkin = (link: object): boolean => chainOf(owner).includes(link);
  return !!options.partial && !util.types.isProxy(double) && !chainOf(double).some(isAkin);
}

/** Like `namedKeys`, but also lists the double's data where the data answers. */
export function answeredKeys(registration: Registration, owner: object): Key[] {
  const { double } = registration;
  if (!answersData(registration, owner)) return namedKeys(double);
  return membersOf(double)
    .filter(
      ({ descriptor }) => registration.replacesData || !isAccessor(descriptor) || descriptor.get,
    )
    .map(({ key }) => key);
}

export function patchOwnMember(owner: object, key: Key, registration: Registration): void {
  const byKey = patchers.get(owner) ?? new Map<Key, Set<Registration>>();
  const active = byKey.get(key) ?? new Set<Registration>();
  if (active.has(registration) && layerFor(property(owner, key), MEMBER)) return;
  patchers.set(owner, byKey.set(key, active.add(registration)));
  registration.undo.push(() => active.delete(registration));

  const member = findMember(owner, key);
  const access: Access = { side: 'instance', receiver: owner, holder: owner, key, isOwn: true };
  // A getter or a proxy can serve a member that no property holds. The member can be patched only if each read
  // gives the same value.
  const serve = (): unknown => Reflect.get(owner, key);
  const isComputed = member
    ? !!member.descriptor.get &&
      !!registration.replacesData &&
      namedKeys(registration.double).includes(key)
    : util.types.isProxy(owner);
  const served = isComputed ? unrouted(serve) : member?.descriptor.value;
  const isKept = !isComputed || served === unrouted(serve);
  const isReached = isKept && reachInPlace(access, served, registration, isComputed);
  if (!member && isObject(served)) {
    if (isReached) return;
    throw notIntercepted(
      describeMember(registration.label, key),
      'a Proxy makes it anew on each read. Register a full double before the instance is built',
    );
  }
  const undo = patch(owner, key, MEMBER, (layer) => descriptorFor(access, member, layer, active));
  if (undo) registration.undo.push(undo);
  const real = member?.descriptor.value;
  const isOwn = member?.holder === owner;
  if (undo && isMethod(real) && hasMember(registration.double, key)) {
    if (isOwn && !guardOf(real)) replaceTaken(real, Reflect.get(owner, key), registration);
    if (isOwn || isGuardedMember(real)) catchTaken(real, access, registration);
  }
  // The user did not choose the generated stubs for a built-in's constants, such as `util.types`.
  if (registration.isShared && generated.has(registration.double)) return;
  if (undo || isReached || !hasMember(registration.double, key)) return;
  if (member && Object.is(member.descriptor.value, readDouble(registration, key))) return;
  throw new ClassyError(
    'CLASSY_NOT_INTERCEPTED',
    `Cannot double ${describeMember(registration.label, key)}: the object is frozen, or the property ` +
      'is not configurable. Double what that member calls instead.',
  );
}

function descriptorFor(
  access: Access,
  member: Member | undefined,
  layer: Layer<Property>,
  active: ReadonlySet<Registration>,
): Descriptor {
  const { holder: owner, key } = access;
  const descriptor: Descriptor = member?.descriptor ?? dataDescriptor(undefined);
  const find: Finder = () => doubleFor(access);
  if (isAccessor(descriptor)) {
    const { get } = descriptor;
    // A getter for a nested client must keep the client's members that the double lacks.
    if (
      get &&
      [...active].some(
        ({ double, replacesData }) => replacesData && namedKeys(double).includes(key),
      )
    ) {
      const read = (): unknown => {
        const [value, found] = [get.call(owner), find()];
        if (found && !isObject(value)) return readField(found, access, value);
        return found && isObject(value) && !objectDoubles.get(value)?.size
          ? viewOf(value, access, find)
          : value;
      };
      return { get: read, set: descriptor.set };
    }
    return accessor({ ...access, owner, descriptor, isDefining: () => false }, descriptor);
  }
  let real: unknown = descriptor.value;
  // A class's double wins over what the constructor assigns. After the program has read the field, a write
  // counts, as in `retries--`.
  const [wasRead, movedOn] = [new WeakSet<Usage>(), new WeakSet<Usage>()];
  const isData = (found: Registration): boolean =>
    answersData(found, owner) &&
    hasMember(found.double, key) &&
    !movedOn.has(found.usage) &&
    (!isObject(real) || !namedKeys(found.double).includes(key));
  // A plain property, so that mocking libraries can stub it. Each instance of a prototype is its own receiver.
  if (isMethod(real)) {
    const findFor: Finder = (receiver) =>
      doubleFor({ ...access, receiver: receiver ?? owner, detachedFrom: owner });
    return { value: viewOf(real, access, findFor), writable: descriptor.writable };
  }

  let view: object | undefined;
  return {
    get() {
      const found = find();
      if (found && isData(found)) {
        wasRead.add(found.usage);
        return readField(found, access, real);
      }
      if (found && movedOn.has(found.usage)) return real;
      if (!found || !isObject(real) || objectDoubles.get(real)?.size) return real;
      return (view ??= viewOf(real, access, find));
    },
    set(value) {
      if (this !== owner) return void defineData(this as object, key, value);
      const found = find();
      if (found?.replacesData && isData(found)) return writeDouble(found, access, value, false);
      if (found && wasRead.has(found.usage)) movedOn.add(found.usage);
      [real, view] = [value === view ? real : value, undefined];
      layer.below = { ...dataDescriptor(real), ...layer.below, value: real };
      for (const each of active) notThrowing(each, () => reachInPlace(access, real, each));
    },
  };
}

function readField(found: Registration, access: Access, real: unknown): unknown {
  const value = readAccessor(found, { ...access, half: 'get' }, () => real);
  const isPlainData = !isObject(real) && real !== undefined && real !== null;
  return isPlainData ? watchedIfFunction(found, access.key, value) : value;
}

/**
 * A nested object that its owner built is patched in place, so that it keeps its identity and earlier
 * references reach the double. A nested object from elsewhere may be shared, and is left alone.
 */
function reachInPlace(
  access: Access,
  nested: unknown,
  registration: Registration,
  isOwned = false,
): boolean {
  const { holder: owner, key } = access;
  const own = { ...nestedIn(registration, key), above: [...(registration.above ?? []), owner] };
  if (typeof nested !== 'object' || nested === null || own.double === nested) return false;
  if (!namedKeys(registration.double).includes(key) || !Object.isExtensible(nested)) return false;
  if (!isOwned && sourceOfMember(owner, key) !== 'built') return false;
  // A double and its object can both hold a cycle.
  if (own.above?.includes(nested)) return false;

  patchObject(nested, own, (scope) => {
    const found = routeIn(scope, access);
    return found && found !== ITSELF ? nestedIn(found, key) : undefined;
  });
  return true;
}

/** Sends an object's members to the double that `find` gives. `registration` says which members need a patch. */
export function patchObject(
  object: object,
  registration: Registration,
  find: (scope: Scope) => Registration | undefined,
): void {
  const { options, replacesData, undo } = registration;
  const finders = objectDoubles.get(object) ?? new Set();
  objectDoubles.set(object, finders.add(find));
  const [record] = classesOf(object);
  undo.push(() => finders.delete(find), ...(record ? [switchOn(record)] : []));

  const named = answeredKeys(registration, object);
  const others = options.partial
    ? []
    : membersOf(object).filter(({ descriptor }) => hasBehaviour(descriptor.value));
  for (const key of new Set([...named, ...others.map((member) => member.key)])) {
    const member = findMember(object, key);
    const site = member && records.instance.get(member.holder)?.site;
    const value = member?.descriptor.value;
    const isGuarded = site && guardsKey(value, site, key) && !util.types.isGeneratorFunction(value);
    // A member that the double has is patched even if it has a guard, so that assertions on the member
    // reach its stub.
    if (isGuarded && !named.includes(key)) continue;
    const isWanted =
      named.includes(key) || member?.holder !== object || isBuiltBy(registration, object, key);
    if ((member || replacesData || util.types.isProxy(object)) && isWanted)
      patchOwnMember(object, key, registration);
  }
}
