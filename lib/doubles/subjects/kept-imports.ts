// `const routes = { push }` and `let db; try { db = require('db') }` keep an import in a place that classy
// can assign. Such a variable or member is a binding of the replaced module too.
import { isObject } from '../../common/checks.js';
import type { ModuleSite, ModuleSlot } from '../../runtime/module-records.js';
import { runsOf } from '../../runtime/modules.js';
import { override, type Undo } from '../bindings/binding.js';
import { patch, readVariable, variable } from '../bindings/kinds.js';
import { defineData } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { createExportsView } from '../stand-ins/exports-view.js';
import { CONTAINER_DEPTH, type Visit, walk } from '../targets/containers.js';
import { commonJsExportsOf } from '../targets/required.js';

const KEPT = Symbol('kept import');

/** A top-level variable, or a member of a container in one or in the module's exports. */
type KeptAt =
  | { readonly slot: ModuleSlot; readonly key: string }
  | { readonly owner: object; readonly key: string };

function forEachPlace(site: ModuleSite, visit: (place: KeptAt, value: object) => void): void {
  const seen = new Map<object, number>();
  const imported = new Set<unknown>();
  const visitMember: Visit = (owner, key, value) => {
    // The members of an import belong to another module.
    if (imported.has(value)) seen.set(value, Infinity);
    visit({ owner, key }, value);
  };
  for (const slot of runsOf(site)) {
    const { variables } = slot;
    for (const name of Object.keys(site.imports))
      imported.add(realOf(readVariable(variables, name)));
    for (const key of Object.keys(variables)) {
      const value =
        key === 'require' || Object.hasOwn(site.imports, key)
          ? undefined
          : realOf(readVariable(variables, key));
      if (!isObject(value)) continue;
      visit({ slot, key }, value);
      if (!imported.has(value)) walk(value, CONTAINER_DEPTH, visitMember, seen);
    }
  }
  for (const exports of commonJsExportsOf(site.file))
    if (!imported.has(exports)) walk(exports, CONTAINER_DEPTH, visitMember, seen);
}

/** Makes each place in a module that holds a real value follow that value's function in `followers`. */
export function follow(
  site: ModuleSite,
  followers: ReadonlyMap<object, () => unknown>,
  onBound: (real: object, undo: Undo) => void,
): void {
  forEachPlace(site, (place, real) => {
    const now = followers.get(real);
    if (!now) return;
    const { key } = place;
    const undo =
      'slot' in place
        ? override(variable(place.slot, key), KEPT, () => follower(real, now))
        : patch(place.owner, key, KEPT, () => ({
            get: now,
            set: (next) => defineData(place.owner, key, next),
          }));
    if (undo) onBound(real, undo);
  });
}

/** Puts the real value in each place of a module that has got a replacement's own. */
export function takeBack(site: ModuleSite, handedOut: ReadonlyMap<object, () => unknown>): void {
  forEachPlace(site, (place, double) => {
    const real = handedOut.get(double);
    if (real) Reflect.set('slot' in place ? place.slot.variables : place.owner, place.key, real());
  });
}

/** A variable has no getter, so the variable gets a view that asks the reader's scope at each use. */
function follower(real: object, now: () => unknown): object {
  return createExportsView(real, {
    read: (key): unknown => Reflect.get(Object(now()) as object, key),
    callee: now,
  });
}
