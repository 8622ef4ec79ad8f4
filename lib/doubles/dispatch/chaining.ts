// A double's method runs on the double. Where it returns `this`, the caller has to get its own object back.
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import type { Access } from '../model/access.js';
import { chainOf, findMember, membersOf } from '../model/members.js';
import { standIns } from '../model/proxies.js';
import type { Registration } from '../model/registration.js';
import { resolvesThis } from '../model/stubs.js';

export function withCallersThis(
  result: unknown,
  method: object,
  registration: Registration,
  access: Access,
): unknown {
  const swap = (value: unknown): unknown =>
    value === registration.double && canChainOn(registration, access) ? access.receiver : value;
  // Any other promise may be held by the test, so it must not be swapped for a new promise.
  const isFresh =
    util.types.isPromise(result) && (util.types.isAsyncFunction(method) || resolvesThis(method));
  return isFresh && registration.member === undefined ? result.then(swap) : swap(result);
}

function canChainOn(
  { double, member, depth }: Registration,
  { receiver, holder }: Access,
): boolean {
  // A nested object may be doubled only on the way through its owner.
  if (member !== undefined || depth || !isObject(receiver)) return false;
  if (standIns.has(receiver)) return true;
  // One double can stand for a whole chain, as a repository's does for its query builder too.
  return (
    chainOf(receiver).includes(holder) &&
    membersOf(double).every(
      ({ key, descriptor }) => typeof descriptor.value !== 'function' || findMember(receiver, key),
    )
  );
}
