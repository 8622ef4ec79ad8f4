import { isObject } from '../../common/checks.js';
import { guardsKey } from '../../common/guard-tags.js';
import { describeMember } from '../../common/naming.js';
import { debug } from '../../runtime/debug.js';
import { type Key, records } from '../../runtime/slots.js';
import type { Access } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { emitterStubs } from '../model/generated.js';
import { findMember, parentOf } from '../model/members.js';
import { standIns } from '../model/proxies.js';
import { isGenerated, readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { isBackgroundWork } from './background-work.js';
import { withCallersThis } from './chaining.js';
import { missingMember } from './missing-member.js';
import { answering, callOriginal, hasBypass } from './original.js';
import { doubleFor } from './routing.js';

/**
 * The members of doubles that have returned a value or thrown. The test has set these up, so their
 * `undefined` is an answer too, as for the retry after `stub.onFirstCall().rejects()`.
 */
const stubsThatAnswer = new WeakSet<object>();

export function callDouble(
  registration: Registration,
  access: Access,
  args: ArrayLike<unknown>,
  real?: Callable,
): unknown {
  const { double, label, usage } = registration;
  const { key, holder, side } = access;
  const member = readDouble(registration, key);
  usage.answered.add(key);
  if (typeof member !== 'function') throw missingMember(registration, key);
  debug('forwarded %s', describeMember(label, key));
  const site = records[side].get(holder)?.site;
  const call = { label, access, args, real };
  const bare = emitterStubs.get(member);
  const method = bare && needsRealAnswer(registration, access) ? bare : member;
  // An emitter's stubs return values with no set-up.
  const wasSetUp = !bare && stubsThatAnswer.has(member);
  // Added first, so that a stub which throws counts too.
  stubsThatAnswer.add(member);
  const result = answering(call, !!site && guardsKey(member, site, key), () =>
    Reflect.apply(method, registration.member === undefined ? double : access.receiver, args),
  );
  if (result === undefined && !wasSetUp) {
    stubsThatAnswer.delete(member);
    if (needsRealAnswer(registration, access)) return answering(call, false, callOriginal);
  }
  return withCallersThis(result, member, registration, access);
}

/** A stub for every method is no answer to a library's background work, which would crash on `undefined`. */
function needsRealAnswer(registration: Registration, access: Access): boolean {
  const { double, classes } = registration;
  if (!isGenerated(double) || standIns.has(access.receiver as object)) return false;
  return (
    classes.size > 0 &&
    [...classes].every(({ site }) => !site.lines) &&
    isBackgroundWork(registration, access)
  );
}

/**
 * Offers a call to the double from a wrapper around a method. Otherwise the wrapper would run before
 * the method's guard.
 */
export function offerCall(
  receiver: unknown,
  key: Key,
  args: unknown[],
): { result: unknown } | undefined {
  if (!isObject(receiver)) return undefined;
  const side = typeof receiver === 'function' ? 'static' : 'instance';
  const start = side === 'static' ? receiver : parentOf(receiver);
  const holder = start && (findMember(start, key)?.holder ?? start);
  const access: Access | null = holder && { side, receiver, holder, key };
  const found = access && !hasBypass(access) && doubleFor(access);
  return found ? { result: callDouble(found, access, args) } : undefined;
}
