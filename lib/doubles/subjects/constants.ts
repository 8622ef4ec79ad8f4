import type { ImportSource } from '../../rewrite/import-sources.js';
import { isObject } from '../../common/checks.js';
import type { Use } from '../../runtime/module-records.js';
import { type Binding, override } from '../bindings/binding.js';
import { patch, variable } from '../bindings/kinds.js';
import { watchEarlierUses } from '../diagnostics/too-late.js';
import type { GuardedFunction } from '../dispatch/function-calls.js';
import { factOf } from '../facts/use-table.js';
import type { Registration } from '../model/registration.js';
import { rootScope } from '../model/scopes.js';
import { modulesBehind } from '../targets/copies.js';
import { type Probe, traceExport, traceReference } from '../targets/exports.js';
import { importersOf } from '../targets/importers.js';
import { slotsAt } from '../targets/module-index.js';
import { type Route, routeOf, usesOfModule } from '../targets/recorded-uses.js';
import { exportsOf } from '../targets/values.js';

/**
 * Replaces a constant in each place that has it. A primitive has no calls to route, so the change is for the
 * whole process. Returns whether any place had the constant.
 */
export function replaceConstant(
  { name, value, holder, probes: traced }: Export,
  double: unknown,
  registration: Registration,
): boolean {
  const { undo, usage, time } = registration;
  const files = holder && !traced ? modulesBehind(holder) : [];
  const probes = traced ?? traceExport(files, name).probes;
  const ids = [...new Set([...files, ...probes.map(({ file }) => file)])];
  const isSource = ({ file, path }: Probe): boolean =>
    probes.some((probe) => probe.file === file && probe.path.join() === path.join());
  const leadsToIt = (id: string, path: readonly string[]): boolean =>
    (ids.includes(id) && path.join() === name && files.includes(id)) ||
    traceReference([id], ['exports', ...path]).probes.some(isSource);

  // The module's own variable, and then the imports, which may have changed with that.
  const copiesOf = (held: unknown): Binding<unknown>[] =>
    [
      ...probes.flatMap(({ file, path }) =>
        path.length === 1 ? { file, key: path[0] as string } : [],
      ),
      ...importsLeadingTo(ids, leadsToIt),
    ]
      .flatMap(({ file, key }) =>
        slotsAt(file).flatMap((slot) => (key in slot.variables ? variable(slot, key) : [])),
      )
      .filter((copy) => Object.is(copy.read(), held));
  const owners = [holder, ...ids.flatMap(exportsOf)].filter(isObject);
  const purpose = {};
  const undos = [
    ...copiesOf(value).map(
      (copy) => Object.is(copy.read(), value) && override(copy, purpose, () => double),
    ),
    ...owners.map(
      (owner) =>
        Object.hasOwn(owner, name) &&
        patch(owner, name, purpose, () => ({ value: double, writable: true })),
    ),
  ].filter((each) => !!each);
  // Copies that are taken from now on.
  undo.push(() => copiesOf(double).forEach((copy) => copy.write(value)), ...undos);

  const uses = (): Use[] =>
    [...withBarrels(ids)].flatMap(usesOfModule).filter((use) => {
      const { id, path } = routeOf(use) as Route;
      return (
        factOf(use).kind !== 'looked' && path.some((_, at) => leadsToIt(id, path.slice(0, at + 1)))
      );
    });
  const isUnused = (): boolean =>
    !usage.answered.has(name) && !uses().some((use) => use.time > time);
  watchEarlierUses(
    registration,
    rootScope,
    uses().map((what) => ({ what, isUnused })),
  );
  return undos.length > 0;
}

function importsLeadingTo(
  ids: readonly string[],
  leadsToIt: (id: string, path: readonly string[]) => boolean,
): { file: string; key: string }[] {
  return [...withBarrels(ids)].flatMap((id) =>
    importersOf(id).flatMap(({ site, local: key }) =>
      key !== undefined && leadsToIt(id, (site.imports[key] as ImportSource).path)
        ? { file: site.file, key }
        : [],
    ),
  );
}

/** Returns the modules, with the modules that re-export from them. */
function withBarrels(ids: readonly string[]): Set<string> {
  const all = new Set(ids);
  for (const id of all)
    for (const { site, way } of importersOf(id)) if (way === 'export') all.add(site.file);
  return all;
}

export interface Export {
  readonly name: string;
  readonly value: unknown;
  readonly guarded?: GuardedFunction;
  /** Set for `module.exports = new Client()`, whose members are the module's named exports. */
  readonly isInstance?: boolean;
  readonly isUnset?: boolean;
  /** Where the value is kept. */
  readonly holder?: object;
  readonly probes?: readonly Probe[];
}
