// What a module's replacement has missed.
import { ClassyError } from '../../common/errors.js';
import { bypassNote, unhookedImportsNote } from '../../hosts/set-up.js';
import type { LoadUse } from '../../rewrite/load-uses.js';
import type { ModuleSite } from '../../runtime/module-records.js';
import { holderOfExport, type Replacement } from '../model/replacement.js';
import { nearestTo } from '../model/spelling.js';
import { isStub } from '../model/stubs.js';
import { idOf, sourceOfUse, sourcesOfExport } from '../targets/importers.js';
import type { RealModule } from '../targets/real-module.js';
import { otherEntryOf } from './other-names.js';
import { tooLate } from './too-late.js';

export function unimported(
  { label, read }: Replacement,
  ids: readonly string[],
  importers: ReadonlySet<ModuleSite>,
): ClassyError[] {
  if (importers.size > 0 || read.size > 0) return [];
  const other = otherEntryOf(ids);
  const advice = other
    ? `It imports '${other}', which is another module of that package. Replace that one. `
    : 'Check the spelling, and that its importer loads before clear(). To keep it from running, pass { load: false }. ';
  const message =
    `The replacement for ${label} matched nothing: classy saw no file of the project import anything from that module. ` +
    `${advice}To reach the calls that a dependency makes, ` +
    `use registerModuleProxy.${unhookedImportsNote()}${bypassNote()}`;
  return [new ClassyError('CLASSY_UNMATCHED_NAME', message)];
}

/** A replacement may add exports, so only a near miss that nobody read is taken for a slip. */
export function misspeltExports(
  replacement: Replacement,
  namesOfReal: () => string[],
): ClassyError[] {
  const { double, label, read, isWhole } = replacement;
  const names = isWhole || replacement.generate ? [] : Object.keys(double);
  return names.flatMap((name) => {
    if (
      read.has(name) ||
      name === 'default' ||
      name === '__esModule' ||
      replacement.hasExport(name)
    )
      return [];
    const meant = nearestTo(name, namesOfReal());
    if (!meant || names.includes(meant)) return [];
    const message = `The replacement for ${label} has ${name}, which the module does not export and nothing imported. Did you mean ${meant}?`;
    return new ClassyError('CLASSY_UNKNOWN_MEMBER', message);
  });
}

/** `jest.mock` and `vi.mock` take a factory, where a function stands here for the default export. */
export function takenForFactory(
  { double, label }: Replacement,
  module: RealModule,
): ClassyError | undefined {
  const isBare =
    typeof double === 'function' && !isStub(double) && Object.keys(double).length === 0;
  if (!isBare || !module.lacksDefaultFunction()) return undefined;
  const message =
    `The replacement for ${label} is a function, and the module's default export is not. replaceModule takes no factory: ` +
    'pass the exports themselves, as an object. To give it a default function all the same, pass { default: fn }.';
  return new ClassyError('CLASSY_INVALID_ARGUMENT', message);
}

export function lateForImports(
  replacement: Replacement,
  ids: readonly string[],
  { importers, followed }: { importers: ReadonlySet<ModuleSite>; followed: ReadonlySet<LoadUse> },
  isReplaced: (name: string) => boolean,
): ClassyError[] {
  const { answered } = replacement.usage;
  /** The path within the replaced module that a path within another comes down to. */
  const follow = (
    id: string | undefined,
    path: readonly string[],
    depth = 0,
  ): (readonly string[])[] => {
    if (id === undefined || depth > 16) return [];
    if (ids.includes(id)) return [path];
    return sourcesOfExport(id, path[0]).flatMap((next) =>
      follow(next.id, [...next.source[1], ...path.slice(1)], depth + 1),
    );
  };
  const isMissed = ([first, second]: readonly string[]): boolean => {
    const isOnDefault = first === 'default' && !holderOfExport(replacement, first);
    const name = isOnDefault ? second : first;
    return name === undefined ? answered.size === 0 : !answered.has(name) && isReplaced(name);
  };
  const uses = [...importers].flatMap((site) =>
    site.loadUses.flatMap((use) => {
      const source = followed.has(use) ? undefined : sourceOfUse(site, use);
      const paths = source ? follow(idOf(site, source), source[1]) : [];
      // Nobody chose a generated stub, so only its result counts once another has been used.
      const matters = (path: readonly string[]): boolean =>
        !replacement.generate || answered.size === 0 || (use[1] === 'result' && path.length === 1);
      return paths.some((path) => isMissed(path) && matters(path)) ? { site, use } : [];
    }),
  );
  return tooLate(replacement, uses);
}
