// Tells which modules the current test has touched. In a shared process, many modules have kept something that
// this test never uses.
import { isObject } from '../../common/checks.js';
import { isGuardedMember, markIn } from '../../common/guard-tags.js';
import { moduleRecord, type ModuleSite, type Use } from '../../runtime/module-records.js';
import { records, sitesByFile } from '../../runtime/slots.js';
import { listenTo } from '../bindings/guards.js';
import { guardOf } from '../dispatch/function-calls.js';
import { factOf } from '../facts/use-table.js';
import { hasBehaviour, isInstance } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { currentScope, isWithin, type Scope } from '../model/scopes.js';
import { traceExport } from '../targets/exports.js';
import { importersOf } from '../targets/importers.js';
import { exportNamesOf } from '../targets/module-text.js';
import {
  isTaken,
  keptValueOf,
  routeOf,
  usesOfModule,
  valuesAlong,
} from '../targets/recorded-uses.js';
import { plainValuesAt } from '../targets/values.js';

/** Whether the test has so far touched a module, or any module that got a value from that module. */
export type IsTouched = (file: string) => boolean;

export function watchTouches(
  files: readonly string[],
  registration: Registration,
  scope: Scope,
): IsTouched {
  const { registrars, time, undo } = registration;
  const ran = new Set<string>();
  const heirs = new Map<string, string[]>();
  const lineOf = (starts: readonly string[]): Set<string> => {
    const line = new Set(starts);
    for (const file of line) {
      if (!heirs.has(file))
        heirs.set(
          file,
          heirsOf(file).filter((each) => !registrars.has(each)),
        );
      for (const heir of heirs.get(file) ?? []) line.add(heir);
    }
    return line;
  };

  for (const file of lineOf(files)) {
    const sites = [...moduleRecord(file).sites, ...(sitesByFile.get(file)?.values() ?? [])];
    const listener = (): undefined => {
      if (!isWithin(currentScope(), scope)) return;
      ran.add(file);
      stop();
    };
    const stops = sites.map((site) => listenTo(site, listener));
    const stop = (): void => stops.forEach((each) => each());
    undo.push(stop);
  }
  // A test can keep a value from an earlier hook, and classy does not see the test use that value.
  const isRead = (file: string): boolean =>
    usesOfModule(file).some(
      (use) =>
        (use.time > time || (registrars.has(use.site.file) && isKept(use))) && escapesGuards(use),
    );
  return (file) => [...lineOf([file])].some((each) => ran.has(each) || isRead(each));
}

function isKept(use: Use): boolean {
  return isTaken(use) || factOf(use).kind === 'built' || isLive(keptValueOf(use));
}

/** The modules that got one of a file's values during a load: by re-exporting it, importing it or being passed it. */
function heirsOf(file: string): string[] {
  const exporters = importersOf(file).flatMap(({ site, way }) => (way === 'export' ? site : []));
  const takers = usesOfModule(file).flatMap((use) =>
    use.loader && escapesGuards(use, true) ? [use.site, use.loader] : [],
  );
  const own = moduleRecord(file).sites.flatMap((site: ModuleSite) => [...site.reached.values()]);
  const handedTo = own.flatMap((use) =>
    use.loader === use.site && factOf(use).kind === 'handover' ? (routeOf(use)?.id ?? []) : [],
  );
  return [
    ...[...exporters, ...takers].map((site) => site.file),
    ...handedTo.filter((id) => moduleRecord(id).sites.length > 0),
  ];
}

/** Whether a use gives its module a value that can run without passing any guard. */
function escapesGuards(use: Use, isAtLoad = false): boolean {
  const { kind, root, keys } = factOf(use);
  if (kind === 'looked') return false;
  if (kind === 'result' && (isAtLoad || isLive(keptValueOf(use)))) return true;
  const id = routeOf(use)?.id;
  if (typeof root === 'number' && keys.length === 0 && id !== undefined)
    return exportNamesOf(id).some((name) => !valuesOfExport(id, name).some(isGuarded));
  return !isGuarded(valuesAlong(use).at(-1));
}

function valuesOfExport(file: string, name: string): unknown[] {
  return traceExport([file], name).probes.flatMap(plainValuesAt);
}

function isGuarded(value: unknown): boolean {
  return (
    isObject(value) &&
    (records.static.has(value) || !!guardOf(value) || !!markIn(value) || isGuardedMember(value))
  );
}

/** Whether a value can run code, as data cannot. */
export function isLive(value: unknown): boolean {
  return typeof value === 'function' || hasBehaviour(value) || isInstance(value);
}
