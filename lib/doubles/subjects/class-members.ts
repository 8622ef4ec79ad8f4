import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import { loadLog } from '../../runtime/load-log.js';
import type { ClassRecord } from '../../runtime/slots.js';
import { holdPatches, installPatch } from '../bindings/properties.js';
import { findMember, holderOf, livePatch, membersOf, patches } from '../model/members.js';
import { hasMember } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { hasGuard, isStaticFunctionField, patchFor, type Place } from '../stand-ins/forwarders.js';

/** Classes that were doubled as they were defined, to which the code below them may still add. */
const fresh = new Map<ClassRecord, Set<Registration>>();

/**
 * Covers the members that have no guard: inherited from a built-in, assigned after the class, or
 * static data. Patches look up the current double, so all scopes share them. Returns the undo.
 */
export function patchMembers(
  record: ClassRecord,
  registration: Registration,
  isFresh: boolean,
): () => void {
  const owner = holderOf(record, registration.side);
  const letGo = holdPatches(owner);
  const undo = (): void => {
    fresh.get(record)?.delete(registration);
    letGo();
  };
  if (isFresh) watch(record, registration);
  try {
    addPatches(record, registration, true);
  } catch (error) {
    undo();
    throw error;
  }
  return undo;
}

function watch(record: ClassRecord, registration: Registration): void {
  if (fresh.size === 0) void Promise.resolve().then(() => settle());
  fresh.set(record, (fresh.get(record) ?? new Set<Registration>()).add(registration));
  loadLog.listeners.add(settle);
}

function settle(file?: string): void {
  for (const [record, registrations] of fresh) {
    if (file !== undefined && record.site.file !== file) continue;
    fresh.delete(record);
    for (const registration of registrations) addPatches(record, registration, false);
  }
}

function addPatches(record: ClassRecord, registration: Registration, mustTake: boolean): void {
  const { side, double, label, options } = registration;
  const owner = holderOf(record, side);

  for (const place of placesOf(record, registration)) {
    const { key, descriptor } = place;
    const isPatched = patches.get(owner)?.get(key)?.undoesWrites || livePatch(owner, key);
    const patch = isPatched ? undefined : patchFor(place);
    if (!patch) continue;
    const original = place.holder === owner ? descriptor : undefined;
    const undoesWrites = isStaticFunctionField(place);
    if (installPatch(owner, key, { original, installed: patch, undoesWrites })) continue;
    if (mustTake && (side === 'static' || options.partial) && isIgnored(place, double)) {
      throw new ClassyError(
        'CLASSY_NOT_INTERCEPTED',
        `Cannot double ${describeMember(label, key)}: the class is frozen, or the property is not configurable. ` +
          'Leave it out of the double, or define it so that it can be changed.',
      );
    }
  }
}

/** Whether the double means to replace a member that nothing would send to it. */
function isIgnored(place: Place, double: object): boolean {
  const { key, descriptor } = place;
  if (!descriptor || hasGuard(place, descriptor.value) || !hasMember(double, key)) return false;
  return (
    findMember(double, key)?.holder !== place.holder &&
    Reflect.get(double, key) !== descriptor.value
  );
}

function placesOf(record: ClassRecord, { side, double, wasLoading }: Registration): Place[] {
  const owner = holderOf(record, side);
  const { file, topLevel } = record.site;
  const isLoading = topLevel || (loadLog.running.includes(file) && !wasLoading.includes(file));
  const isDefining = (): boolean => isLoading && fresh.has(record);
  const places: Place[] = membersOf(owner).map((member) => ({
    ...member,
    side,
    owner,
    isDefining,
  }));
  if (side === 'instance') return places;

  const extras = membersOf(double).filter(({ key }) => !(key in owner));
  const isNew = (): boolean => fresh.has(record);
  for (const { key } of extras) {
    places.push({ key, holder: owner, descriptor: undefined, side, owner, isDefining: isNew });
  }
  return places;
}
