// Tells work that a live object's library does by itself, from timers and sockets, from the program's calls.
import { classOf } from '../../common/prototypes.js';
import { familyOf, packageOf } from '../../config/packages.js';
import { isMockTimer } from '../../hosts/node/frames.js';
import { records, type Site } from '../../runtime/slots.js';
import { isHandedOver } from '../facts/class-facts.js';
import type { Access } from '../model/access.js';
import { classesOf, findMember } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { type Caller, callers, isCalledByLibrary } from './callers.js';

export function isBackgroundWork(
  { classes }: Registration,
  { key, holder, side }: Access,
): boolean {
  if (key === 'toJSON' && isCalledByLibrary()) return true;
  const sites = [
    ...new Set(
      [...classes].flatMap(({ value }) => classesOf(value.prototype).map(({ site }) => site)),
    ),
  ];
  if (sites.length === 0) return false;
  const frames = callers();
  // A callback that a fake clock runs counts as a timer's work, whoever made the clock tick.
  const isFaked = 'clock' in setTimeout || 'clock' in setInterval;
  const isOwn = (caller: Caller): boolean => sites.some((site) => isPartOf(site, caller));
  const isClock = (caller: Caller): boolean =>
    isMockTimer(caller.file) || (isFaked && caller.library !== undefined && !isOwn(caller));
  const clock = frames.findIndex(isClock);
  const end = clock > 0 ? clock : undefined;
  const own = frames.slice(0, end).filter(({ isNode }) => !isNode);
  if (own.length > 0) return own.every(isOwn);

  // Node is the direct caller. The call is background work if the class or a built-in parent passed the method
  // to Node.
  const declarer = findMember(holder, key)?.holder ?? holder;
  const isOfBuiltIn = !!classOf(declarer) && !records[side].has(declarer);
  if (typeof key === 'symbol' || key.startsWith('_') || isOfBuiltIn) return true;
  return [...classes].some(({ value }) => isHandedOver(value.prototype, key));
}

/**
 * For a dependency's class, its package and that package's dependencies count as the class's code. For any
 * other class, only the class's own lines count.
 */
function isPartOf({ file, lines }: Site, caller: Caller): boolean {
  if (!lines) {
    const home = packageOf(file);
    return !!home && caller.library !== undefined && familyOf(home).has(caller.library);
  }
  const isWithin = (first: number, index: number): boolean =>
    index % 2 === 0 && first <= caller.line && caller.line <= (lines[index + 1] as number);
  return caller.file === file && lines.some(isWithin);
}
