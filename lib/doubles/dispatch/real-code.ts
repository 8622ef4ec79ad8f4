// Real code of a class or a module is about to run, and no double of its own has answered.
import type { ModuleSite } from '../../runtime/module-records.js';
import { noteCall } from '../../runtime/run-record.js';
import type { Key, Side, Site } from '../../runtime/slots.js';
import { inspection } from '../model/members.js';

export interface RealRun {
  /** That of a member, of a module's function, or of a mark. For `new` it is 'constructor'. */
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
