// `const routes = { push }` and `let db; try { db = require('db') }` take an import as the module loads.
// Such a variable or member is a binding of the replaced module too.
import { isObject } from '../../common/checks.js';
import type { LoadUse } from '../../rewrite/load-uses.js';
import type { ModuleSlot } from '../../runtime/module-records.js';
import { override, type Undo } from '../bindings/binding.js';
import { originalProperty, patch, readVariable, variable } from '../bindings/kinds.js';
import { chainOf, defineData } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { createExportsView } from '../stand-ins/exports-view.js';
import { readImport } from '../stand-ins/replaced-imports.js';
import { idOf, sourceOfUse } from '../targets/importers.js';
import { commonJsExportsOf } from '../targets/required.js';
import { memberOf } from '../targets/values.js';

const KEPT = Symbol('kept import');
const MAX_DEPTH = 3;
const MAX_KEYS = 2000;

interface Taken {
  readonly uses: LoadUse[];
  readonly now: () => unknown;
}

/** Has each place in a module that holds what one of `uses` read follow the replacement. */
export function bindKept(
  slot: ModuleSlot,
  uses: readonly LoadUse[],
  isReached: (id: string) => boolean,
  onBound: (uses: readonly LoadUse[], undo: Undo) => void,
): void {
  const { site, variables } = slot;
  const taken = takenBy(slot, uses, isReached);
  if (taken.size === 0) return;

  const search = (owner: unknown, depth: number): void => {
    const isPlain =
      typeof owner === 'object' && !!owner && (Array.isArray(owner) || chainOf(owner).length <= 1);
    const names = isPlain && owner !== globalThis && depth > 0 ? Object.keys(owner) : [];
    for (const key of names.length > MAX_KEYS ? [] : names) {
      const value = originalProperty(owner as object, key)?.value;
      const found = taken.get(value);
      if (!found) search(value, depth - 1);
      const set = (next: unknown): unknown => defineData(owner as object, key, next);
      const undo = found && patch(owner as object, key, KEPT, () => ({ get: found.now, set }));
      if (undo) onBound(found.uses, undo);
    }
  };
  for (const name of Object.keys(variables)) {
    if (name === 'require' || Object.hasOwn(site.imports, name)) continue;
    const value = realOf(readVariable(variables, name));
    const found = taken.get(value);
    if (!found) search(value, MAX_DEPTH);
    const undo =
      found && override(variable(slot, name), KEPT, () => follower(value as object, found.now));
    if (undo) onBound(found.uses, undo);
  }
  for (const each of commonJsExportsOf(site.file)) if (!taken.has(each)) search(each, MAX_DEPTH);
}

/** By the real value that was read. */
function takenBy(
  { site, variables }: ModuleSlot,
  uses: readonly LoadUse[],
  isReached: (id: string) => boolean,
): Map<unknown, Taken> {
  const taken = new Map<unknown, Taken>();
  for (const use of uses) {
    const [[root = '', ...keys]] = use;
    const source = sourceOfUse(site, use);
    const id = source && idOf(site, source);
    if (!source || id === undefined || !isReached(id)) continue;
    const start =
      root === 'require()' ? commonJsExportsOf(id).at(-1) : readVariable(variables, root);
    const real = keys.slice(Number(root === 'require()')).reduce(memberOf, start);
    if (!isObject(real) || taken.get(real)?.uses.push(use)) continue;
    taken.set(real, { uses: [use], now: () => readImport(site, source, real, undefined, id) });
  }
  return taken;
}

/** A variable has no getter, so it gets a view of whatever the scope that uses it has. */
function follower(real: object, now: () => unknown): object {
  return createExportsView(real, {
    read: (key): unknown => Reflect.get(Object(now()) as object, key),
    callee: now,
  });
}
