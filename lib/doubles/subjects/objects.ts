import Module = require('node:module');
import { unrouted } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { doubleIn, enter, type Scope } from '../model/scopes.js';
import { patchObject } from './own-members.js';

export function doubleObject(object: object, registration: Registration, scope: Scope): void {
  const { undo, isShared } = registration;
  if (isShared) undo.push(() => Module.syncBuiltinESMExports());
  undo.push(enter(scope, 'object', object, registration));
  patchObject(object, registration, (from) => doubleIn(from, 'object', object));
  if (isShared) unrouted(() => Module.syncBuiltinESMExports());
}
