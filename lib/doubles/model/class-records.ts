import { guardsKey } from '../../common/guard-tags.js';
import { packageOf } from '../../config/packages.js';
import { type ClassRecord, type Key, records, type Site } from '../../runtime/slots.js';
import { chainOf, findMember, parentOf } from './members.js';

/** winston and redis put their methods on a subclass that they make for each client. */
export function isMadeByLibraryOf(doubled: ClassRecord, prototype: object): boolean {
  const site = records.instance.get(prototype)?.site;
  if (!site || site.topLevel || site.lines || doubled.site.lines) return false;
  const isBelow = Object.prototype.isPrototypeOf.call(doubled.value.prototype, prototype);
  return isBelow && packageOf(site.file)?.dir === packageOf(doubled.site.file)?.dir;
}

export function nameOf({ site, value }: ClassRecord): string {
  return site.names[0] ?? (value.name || 'an anonymous class');
}

export function evaluationsOf(site: Site): ClassRecord[] {
  return site.evaluations.flatMap((evaluation) => evaluation.deref() ?? []);
}

export const BUILT_IN = 'node:';

export function isBuiltInRecord({ site }: ClassRecord): boolean {
  return site.file === BUILT_IN;
}

/** The class that has a guard in `fn`, which is the member `key` of an instance or of a class. */
export function siteGuarding(owner: object, key: Key, fn: unknown): Site | undefined {
  const known = records[typeof owner === 'function' ? 'static' : 'instance'];
  // The engine gives that name to the result of `this.send = this.send.bind(this)`.
  const isBound = typeof fn === 'function' && fn.name === `bound ${String(key)}`;
  const guarded = isBound ? findMember(parentOf(owner) ?? {}, key)?.descriptor.value : fn;
  return chainOf(owner)
    .flatMap((link) => known.get(link)?.site ?? [])
    .find((site) => guardsKey(guarded, site, key));
}
