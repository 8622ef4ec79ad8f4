// Finds the same class in another build or another installed copy of its package.
import path = require('node:path');
import { currentConfig } from '../../config/config.js';
import { type Package, packageOf } from '../../config/packages.js';
import { fromRoot } from '../../config/paths.js';
import { resolveModule } from '../../hosts/resolve.js';
import { type ClassRecord, type Site, sitesByName } from '../../runtime/slots.js';
import { originalProperty } from '../bindings/kinds.js';
import { evaluationsOf } from '../model/class-records.js';
import { type Definition, traceExport } from './exports.js';
import { exportListOf } from './module-text.js';

export function namesakesOf(site: Site): ClassRecord[] {
  if (!packageAround(site)) return [];
  const sites = site.names.flatMap((name) =>
    name === 'default' ? [] : (sitesByName.get(name) ?? []),
  );
  const unnamed = site.names.every((name) => name === 'default')
    ? (sitesByName.get('default') ?? [])
    : [];
  return [...new Set([...sites, ...unnamed])]
    .filter((other) => other !== site)
    .flatMap(evaluationsOf);
}

export function isOtherBuildOf(record: ClassRecord, meant: ClassRecord | Site): boolean {
  const [a, b] = [record.site, 'site' in meant ? meant.site : meant];
  if (a.file === b.file || !sharesName(a, b)) return false;
  // Where one function makes several classes, they correspond in the order in which they were made.
  if ('site' in meant && !a.topLevel && !b.topLevel && record.ordinal !== meant.ordinal)
    return false;
  const [home, otherHome] = [packageAround(a), packageAround(b)];
  if (!home || home.name !== otherHome?.name) return false;

  const isOtherCopy = home.dir !== otherHome.dir;
  if (isOtherCopy && fromRoot(home.dir, a.file) === fromRoot(otherHome.dir, b.file)) return true;
  if (!isOtherCopy && isEsModule(a.file) === isEsModule(b.file)) {
    // Both classes belong to one build, unless the package has a build for each entry in that module syntax.
    const hasTwo =
      entriesOf(home).filter((file) => isEsModule(file) === isEsModule(a.file)).length > 1;
    return hasTwo && isExportedAlike(a, home, b, home) === true;
  }

  const verdict = isExportedAlike(a, home, b, otherHome) ?? isExportedAlike(b, otherHome, a, home);
  if (verdict !== undefined) return verdict;
  // The package exports neither class by name, so the two must match member for member.
  const other = 'site' in meant ? meant : evaluationsOf(meant)[0];
  return !!other && membersIn(record) === membersIn(other);
}

/** The files that the host gives for a package's name, for `require` and for `import`. */
function entriesOf({ name, dir }: Package): string[] {
  const parent = path.join(dir, 'package.json');
  return [
    ...new Set(
      (['require', 'import'] as const).flatMap((how) => resolveModule(name, parent, how) ?? []),
    ),
  ];
}

/**
 * Whether the two classes are exported under the same name, each by its own build. Nothing, if the exports do
 * not show the answer.
 */
function isExportedAlike(a: Site, home: Package, b: Site, otherHome: Package): boolean | undefined {
  const isAt = (site: Site, { file, name }: Definition): boolean =>
    file === site.file && site.names.includes(name);
  const origins = (from: Package, name: string): Definition[] =>
    traceExport(entriesOf(from), name).origins;
  const counterparts = [...a.names, 'default']
    .filter((name) => origins(home, name).some((origin) => isAt(a, origin)))
    .flatMap((name) => origins(otherHome, name))
    .filter(({ file }) => isEsModule(file) === isEsModule(b.file));
  if (counterparts.some((origin) => isAt(b, origin))) return true;
  // Anything but a namesake can be a wrapper around the class.
  const namesakes = b.names.flatMap((name) =>
    name === 'default' ? [] : (sitesByName.get(name) ?? []),
  );
  const isNamesake = (origin: Definition): boolean =>
    (origin.name !== 'default' && b.names.includes(origin.name)) ||
    namesakes.some((site) => isAt(site, origin));
  return counterparts.some(isNamesake) ? false : undefined;
}

function isEsModule(file: string): boolean {
  return exportListOf(file).isEsModule;
}

function membersIn({ value }: ClassRecord): string {
  const keys = Object.getOwnPropertyNames(value.prototype);
  // A double adds accessors of its own to the prototype.
  return keys
    .filter((key) => originalProperty(value.prototype, key))
    .sort()
    .join();
}

function packageAround({ file }: Site): Package | undefined {
  const found = packageOf(file);
  return found && !(currentConfig().root + path.sep).startsWith(found.dir + path.sep)
    ? found
    : undefined;
}

function sharesName(a: Site, b: Site): boolean {
  const isUnnamed = ({ names }: Site): boolean => names.every((name) => name === 'default');
  return a.names.some(
    (name) => b.names.includes(name) && (name !== 'default' || isUnnamed(a) || isUnnamed(b)),
  );
}
