// Finds the live instances of a class: those that its guards have recorded, or else by a search of the heap.
import { type ClassRecord, loadersOfInstances } from '../../runtime/slots.js';
import { recorderOf } from '../facts/class-facts.js';
import { classesOf } from '../model/members.js';
import { standIns } from '../model/proxies.js';
import { queryObjects } from './heap.js';
import { importersOf } from './importers.js';

// A class that has needed a search is a client, for which recording is the cheaper way.
const RECORDED_AFTER_SEARCH = 250;

export function recordedInstances({ value: { prototype } }: ClassRecord): object[] {
  const seen = classesOf(prototype).flatMap(({ site }) =>
    site.instances.flatMap((each) => each.deref() ?? []),
  );
  return [...new Set(seen)].filter(
    (each) => Object.prototype.isPrototypeOf.call(prototype, each) && !standIns.has(each),
  );
}

/**
 * The instances that were built by the load of one of `files`, or of a module that these import. Unlike
 * other instances, they are there whichever tests have run before.
 */
export function instancesFromLoading(record: ClassRecord, files: ReadonlySet<string>): object[] {
  return recordedInstances(record).filter((instance) => {
    const loader = loadersOfInstances.get(instance);
    if (!loader || (files.has(loader.file) && !loader.latest?.hasRun)) return false;
    const importers = new Set([loader.file]);
    for (const file of importers)
      for (const { site } of importersOf(file)) importers.add(site.file);
    return [...files].some((file) => importers.has(file));
  });
}

export function hasUnrecordedInstances(record: ClassRecord): boolean {
  return (recorderOf(record)?.site.instancesLeft ?? -1) < 0;
}

/** Costs a garbage collection, so the answer is recorded. Gives nothing where there is no inspector. */
export function searchInstances(record: ClassRecord): object[] | undefined {
  const recorder = recorderOf(record);
  const found = queryObjects((recorder ?? record).value.prototype)?.filter(
    (each) => !Object.hasOwn(each, 'constructor'),
  );
  if (!found) return undefined;
  const { site } = recorder ?? record;
  site.instances = found.map((instance) => new WeakRef(instance));
  // The other classes of a site have not been searched.
  if (site.evaluationCount === 1) site.instancesLeft = RECORDED_AFTER_SEARCH;
  return recordedInstances(record);
}
