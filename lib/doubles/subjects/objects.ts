import { watchDerivedObjects } from '../diagnostics/derived-objects.js';
import { watchCopiedData, watchMemberUses } from '../diagnostics/earlier-uses.js';
import type { Registration } from '../model/registration.js';
import { doubleIn, enter, type Scope } from '../model/scopes.js';
import { patchObject } from './own-members.js';

export function doubleObject(object: object, registration: Registration, scope: Scope): void {
  if (!registration.isShared) watchDerivedObjects(registration, object);
  if (!registration.isShared && registration.replacesData) watchCopiedData(registration, object);
  registration.undo.push(enter(scope, 'object', object, registration));
  patchObject(object, registration, (from) => doubleIn(from, 'object', object));
  watchMemberUses(registration, scope, object);
}
