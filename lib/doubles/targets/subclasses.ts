// Indexes the project's classes by parent. A built-in parent has no guard through which to reach its
// subclasses.
import { classObservers, type ClassRecord, type Site, sitesByFile } from '../../runtime/slots.js';
import { evaluationsOf } from '../model/class-records.js';
import { parentOf } from '../model/members.js';

const subclasses = new WeakMap<object, Set<Site>>();
let unread: Set<Site> | undefined;

export function subclassesOf(parent: object): ClassRecord[] {
  if (!unread) {
    const sites = (unread = new Set(
      [...sitesByFile.values()].flatMap((byId) => [...byId.values()]),
    ));
    classObservers.add(({ site }) => sites.add(site));
  }
  for (const site of unread) {
    for (const { value } of site.lines ? evaluationsOf(site) : []) {
      const above = parentOf(value);
      if (above) subclasses.set(above, (subclasses.get(above) ?? new Set<Site>()).add(site));
    }
  }
  unread.clear();
  return [...(subclasses.get(parent) ?? [])]
    .flatMap(evaluationsOf)
    .filter(({ value }) => parentOf(value) === parent);
}
