// `const routes = { push }` and `let db; try { db = require('db') }` take an import as the module loads.
// Such a variable or member is a binding of the replaced module too.
import { isObject } from '../../common/checks.js';
import type { LoadUse } from '../../rewrite/load-uses.js';
import type { ModuleSlot } from '../../runtime/modules.js';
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

/** Has each place in a module that holds what `use` read follow the replacement. Gives the undos. */
export function bindKept(
  slot: ModuleSlot,
  use: LoadUse,
  isReached: (id: string) => boolean,
): Undo[] {
  const { site, variables } = slot;
  const [[root = '', ...keys]] = use;
  const source = sourceOfUse(site, use);
  const id = source && idOf(site, source);
  if (!source || id === undefined || !isReached(id)) return [];
  const start = root === 'require()' ? commonJsExportsOf(id).at(-1) : readVariable(variables, root);
  const real = keys.slice(Number(root === 'require()')).reduce(memberOf, start);
  if (!isObject(real)) return [];

  const now = (): unknown => readImport(site, source, real, undefined, id);
  const undos: (Undo | undefined)[] = [];
  const search = (owner: unknown, depth: number): void => {
    const isPlain =
      typeof owner === 'object' && !!owner && (Array.isArray(owner) || chainOf(owner).length <= 1);
    const names =
      isPlain && owner !== real && owner !== globalThis && depth > 0 ? Object.keys(owner) : [];
    for (const key of names.length > MAX_KEYS ? [] : names) {
      const member = originalProperty(owner as object, key);
      if (member?.value !== real) search(member?.value, depth - 1);
      else
        undos.push(
          patch(owner as object, key, KEPT, () => ({
            get: now,
            set: (value) => defineData(owner as object, key, value),
          })),
        );
    }
  };
  for (const name of Object.keys(variables)) {
    if (name === 'require' || Object.hasOwn(site.imports, name)) continue;
    const value = realOf(readVariable(variables, name));
    if (value !== real) search(value, MAX_DEPTH);
    else undos.push(override(variable(slot, name), KEPT, () => follower(real, now)));
  }
  for (const exports of commonJsExportsOf(site.file)) search(exports, MAX_DEPTH);
  return undos.filter((undo) => !!undo);
}

/** A variable has no getter, so it gets a view of whatever the scope that uses it has. */
function follower(real: object, now: () => unknown): object {
  return createExportsView(real, {
    read: (key): unknown => Reflect.get(Object(now()) as object, key),
    callee: now,
  });
}
