// Tells listeners that real code of a class or a module is about to run, where no double for that code has
// answered.
import { isObject } from '../../common/checks.js';
import type { ModuleSite } from '../../runtime/module-records.js';
import { noteCall } from '../../runtime/run-record.js';
import { type Key, records, type Side, type Site } from '../../runtime/slots.js';
import { chainOf, inspection } from '../model/members.js';

export interface RealRun {
  /** The key of the member, the module's function or the mark. For `new` the key is 'constructor'. */
  readonly key: Key;
  readonly side: Side;
  /** For `new`, the prototype of the object to come. */
  readonly receiver: unknown;
  /** Whether the guard can return another result, and has the arguments for that. */
  readonly canAnswer: boolean;
}

export type Answer = (args: ArrayLike<unknown>) => unknown;

/** May be asked several times for one run, since fields and default values come before the body. */
export type RunListener = (run: RealRun) => Answer | undefined;

export const runListeners = new WeakMap<Site | ModuleSite, Set<RunListener>>();

export function offerRun(site: Site | ModuleSite, run: RealRun): Answer | undefined {
  if (inspection.depth > 0) return undefined;
  let answer: Answer | undefined;
  for (const listener of runListeners.get(site) ?? []) answer = listener(run) ?? answer;
  if (!answer && site.callsLeft > 0) noteCall(site, run.key, run.receiver);
  return answer;
}

/**
 * A method that was taken out of `owner` counts as `owner`'s, unless its receiver is another object of the same
 * class.
 */
export function isCallFor(owner: object, { side, receiver }: RealRun, site: Site): boolean {
  if (receiver === owner) return true;
  const isSibling =
    isObject(receiver) && chainOf(receiver).some((link) => records[side].get(link)?.site === site);
  return !isSibling && side === (typeof owner === 'function' ? 'static' : 'instance');
}
