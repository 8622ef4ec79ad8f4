import util = require('node:util');
import { guardsKey } from '../../common/guard-tags.js';
import { dataDescriptor } from '../../common/prototypes.js';
import { records, type Side } from '../../runtime/slots.js';
import type { Layer } from '../bindings/binding.js';
import type { Property } from '../bindings/kinds.js';
import { forwardWrite, readAccessor, writeDouble } from '../dispatch/accessors.js';
import { markEntry } from '../dispatch/callers.js';
import { callDouble } from '../dispatch/forward.js';
import { doubleFor } from '../dispatch/routing.js';
import type { Access } from '../model/access.js';
import type { Callable, Descriptor } from '../model/descriptors.js';
import { defineData, isAccessor, isMethod, type Member, parentOf } from '../model/members.js';
import { hasMember, readDouble } from '../model/read-double.js';

/** A member of a doubled class, seen from the class or prototype that is to get the patch. */
export interface PatchedMember extends Omit<Member, 'descriptor'> {
  readonly side: Side;
  readonly owner: object;
  /** Missing for a static that only the double has. */
  readonly descriptor: Descriptor | undefined;
  readonly isOwn?: boolean;
  /** Whether a write now is part of the class's definition, and so must outlast the double. */
  readonly isDefining: () => boolean;
}

markEntry(__filename);

/** The purpose of a patch that sends a member to whichever double is current. */
export const MEMBER = Symbol('member');

/** Makes the property that has a member consult the doubles. Nothing where its guard does that. */
export function patchFor(
  place: PatchedMember,
): ((layer: Layer<Property>) => Descriptor) | undefined {
  const { descriptor, side } = place;
  if (!descriptor) return (layer) => staticData(place, layer);
  if (isAccessor(descriptor)) {
    const isCovered = [descriptor.get, descriptor.set].every((fn) => !fn || isGuarded(place, fn));
    return isCovered ? undefined : () => accessor(place, descriptor);
  }
  const { value, writable } = descriptor;
  if (side === 'static' && !isStaticMethod(place, value))
    return (layer) => staticData(place, layer);
  if (!isMethod(value)) return undefined;
  // An inherited static that is passed as a callback has to remember the class it was read from.
  const isInheritedStatic = side === 'static' && place.holder !== place.owner;
  if (isInheritedStatic || !isGuarded(place, value))
    return () => ({ value: forwarder(place, value), writable });
  return isStaticFunctionField(place) ? () => ({ value, writable }) : undefined;
}

/**
 * A static field that holds a function stays a plain property, which mocking libraries can stub.
 * classy puts the field back later.
 */
export function isStaticFunctionField(place: PatchedMember): boolean {
  const { side, holder, owner, descriptor } = place;
  const isOwnField = side === 'static' && holder === owner && descriptor?.enumerable === true;
  return isOwnField && hasGuard(place, descriptor.value) && !place.isDefining();
}

/** A function with properties, such as an HTTP client, or with a constructor's name, is data. */
function isStaticMethod(place: PatchedMember, value: unknown): value is Callable {
  if (!isMethod(value)) return false;
  if (hasGuard(place, value) || place.descriptor?.enumerable === false) return true;
  return Object.keys(value).length === 0 && !/^[A-Z]/.test(String(place.key));
}

export function hasGuard({ side, holder, key }: PatchedMember, fn: unknown): boolean {
  const site = records[side].get(holder)?.site;
  return site !== undefined && isMethod(fn) && guardsKey(fn, site, key);
}

/** A generator's guard waits for the first `next()`, which is too late for a call. */
export function isGuarded(place: PatchedMember, fn: Callable): boolean {
  return hasGuard(place, fn) && !util.types.isGeneratorFunction(fn);
}

function accessOf({ side, holder, key, owner, isOwn }: PatchedMember, receiver: unknown): Access {
  return { side, receiver, holder, key, detachedFrom: owner, isOwn };
}

function forwarder(place: PatchedMember, real: Callable): Callable {
  const isAsync =
    records[place.side].has(place.holder) &&
    util.types.isAsyncFunction(real) &&
    !util.types.isGeneratorFunction(real);
  return new Proxy(real, {
    apply(_, receiver, args: unknown[]): unknown {
      const access = accessOf(place, receiver);
      const found = doubleFor(access);
      if (!found) return Reflect.apply(real, receiver, args);
      const answer = (): unknown => callDouble(found, access, args, real);
      // Answers as the method's guard would, if the class's own method had not been wrapped.
      return isAsync ? new Promise((resolve) => resolve(answer())) : answer();
    },
  });
}

export function accessor(place: PatchedMember, { get, set }: Descriptor): Descriptor {
  return {
    get:
      get &&
      function () {
        const access: Access = { ...accessOf(place, this), half: 'get' };
        const found = doubleFor(access);
        return found ? readAccessor(found, access, get) : get.call(this);
      },
    set:
      set &&
      function (value) {
        if (!forwardWrite({ ...accessOf(place, this), half: 'set' }, value)) set.call(this, value);
      },
  };
}

function staticData(place: PatchedMember, layer: Layer<Property>): Descriptor {
  const { owner, key } = place;

  const forwarders = new WeakMap<Callable, Callable>();
  // Kept here too, for a class that is frozen while doubled and so keeps this accessor for good.
  let own = place.holder === owner ? place.descriptor : undefined;

  function get(this: unknown): unknown {
    const access = accessOf(place, this);
    const real: unknown = own ? own.value : Reflect.get(parentOf(owner) ?? {}, key, this);
    if (!isStaticMethod(place, real)) {
      const found = doubleFor(access, ({ double }) => hasMember(double, key));
      return found ? readAccessor(found, access) : real;
    }
    const found = doubleFor(access);
    if (!found) return real;
    const value = readDouble(found, key);
    if (typeof value !== 'function' && hasMember(found.double, key)) return value;
    if (isGuarded(place, real)) return real;
    if (!forwarders.has(real)) forwarders.set(real, forwarder(place, real));
    return forwarders.get(real);
  }

  function set(this: unknown, value: unknown): void {
    // An assignment to a subclass gives it a property of its own, as it would with no double.
    if (this !== owner) return void defineData(this as object, key, value);
    const access = accessOf(place, this);
    const found = place.isDefining() ? undefined : doubleFor(access, () => true);
    if (found) return writeDouble(found, access, value, false);
    own = own ? { ...own, value } : dataDescriptor(value);
    layer.below = own;
  }

  return { get, set: place.descriptor?.writable === false ? undefined : set };
}
