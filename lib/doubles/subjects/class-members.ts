import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import { fileObservers, runningFiles } from '../../runtime/module-records.js';
import type { ClassRecord, Key } from '../../runtime/slots.js';
import type { Undo } from '../bindings/binding.js';
import { patch } from '../bindings/kinds.js';
import { staticStubs } from '../model/generated.js';
import { findMember, holderOf, membersOf } from '../model/members.js';
import { hasMember } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import {
  hasGuard,
  isStaticFunctionField,
  MEMBER,
  patchFor,
  type PatchedMember,
} from '../stand-ins/forwarders.js';

/** Classes that were doubled as they were defined, to which the code below them may still add. */
const fresh = new Map<ClassRecord, Map<Registration, Undo[]>>();

/**
 * Covers the members that have no guard: inherited from a built-in, assigned after the class, or
 * static data. Patches look up the current double, so all scopes share them. The undos go to `undo`.
 */
export function patchMembers(
  record: ClassRecord,
  registration: Registration,
  isFresh: boolean,
  undo: Undo[],
): void {
  if (isFresh) watch(record, registration, undo);
  addPatches(record, registration, undo, true);
}

function watch(record: ClassRecord, registration: Registration, undo: Undo[]): void {
  if (fresh.size === 0) void Promise.resolve().then(() => settle());
  const waiting = fresh.get(record) ?? new Map<Registration, Undo[]>();
  fresh.set(record, waiting.set(registration, undo));
  undo.push(() => waiting.delete(registration));
  fileObservers.add(settle);
}

function settle(file?: string): void {
  for (const [record, registrations] of fresh) {
    if (file !== undefined && record.site.file !== file) continue;
    fresh.delete(record);
    for (const [registration, undo] of registrations) addPatches(record, registration, undo, false);
  }
}

function addPatches(
  record: ClassRecord,
  registration: Registration,
  undo: Undo[],
  mustTake: boolean,
): void {
  const { side, double, label, options } = registration;
  const owner = holderOf(record, side);

  for (const place of placesOf(record, registration)) {
    const { key } = place;
    const make = patchFor(place);
    if (!make) continue;
    const done = patch(owner, key, MEMBER, (layer) => {
      layer.undoesWrites = isStaticFunctionField(place);
      return make(layer);
    });
    if (done) undo.push(done);
    else if (mustTake && (side === 'static' || options.partial) && isIgnored(place, double)) {
      throw new ClassyError(
        'CLASSY_NOT_INTERCEPTED',
        `Cannot double ${describeMember(label, key)}: the class is frozen, or the property is not configurable. ` +
          'Leave it out of the double, or define it so that it can be changed.',
      );
    }
  }
}

/** Whether the double has a member that no guard or patch would send calls to. */
function isIgnored(place: PatchedMember, double: object): boolean {
  const { key, descriptor } = place;
  if (!descriptor || hasGuard(place, descriptor.value) || !hasMember(double, key)) return false;
  return (
    findMember(double, key)?.holder !== place.holder &&
    Reflect.get(double, key) !== descriptor.value
  );
}

function placesOf(
  record: ClassRecord,
  { side, double, wasLoading }: Registration,
): PatchedMember[] {
  const owner = holderOf(record, side);
  const { file, topLevel } = record.site;
  const isLoading = topLevel || (runningFiles.includes(file) && !wasLoading.includes(file));
  const isDefining = (): boolean => isLoading && fresh.has(record);
  const places: PatchedMember[] = membersOf(owner).map((member) => ({
    ...member,
    side,
    owner,
    isDefining,
  }));
  if (side === 'instance') return places;

  const isForInstances = (key: Key): boolean =>
    staticStubs.has(double) && !!findMember(record.value.prototype, key);
  const extras = membersOf(double).filter(
    ({ key }) => !(key in Function.prototype) && !findMember(owner, key) && !isForInstances(key),
  );
  const isNew = (): boolean => fresh.has(record);
  for (const { key } of extras) {
    places.push({ key, holder: owner, descriptor: undefined, side, owner, isDefining: isNew });
  }
  return places;
}
