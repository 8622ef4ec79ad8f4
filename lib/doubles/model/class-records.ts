import { packageOf } from '../../config/packages.js';
import { type ClassRecord, records, type Site } from '../../runtime/slots.js';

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
