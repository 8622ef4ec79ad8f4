// Finds the same class in another build or another installed copy of its package.
import path = require('node:path');
import { currentConfig } from '../../config/config.js';
import { formatOf } from '../../config/module-format.js';
import { type Package, packageOf } from '../../config/packages.js';
import { fromRoot } from '../../config/paths.js';
import { type ClassRecord, type Site, sitesByName } from '../../runtime/slots.js';
import { evaluationsOf } from '../model/class-records.js';

const BUILD_WORDS =
  /^(?:|[cm]?[jt]s|es[m\d]*|esnext|commonjs|modules?|import|require|umd|dist|build|lib|out|src)$/;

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
  // Of the classes that one function makes, the first corresponds to the first.
  if ('site' in meant && !a.topLevel && !b.topLevel && record.ordinal !== meant.ordinal)
    return false;
  const [home, otherHome] = [packageAround(a), packageAround(b)];
  if (!home || home.name !== otherHome?.name) return false;

  const [place, otherPlace] = [placeIn(home, a.file), placeIn(otherHome, b.file)];
  const isOtherBuild = home.dir !== otherHome.dir || formatOf(a.file) !== formatOf(b.file);
  if (place === otherPlace) return true;
  // Files of one name in two folders hold two classes. A bundle is named after neither.
  const isSameName = path.basename(place) === path.basename(otherPlace);
  const other = 'site' in meant ? meant : evaluationsOf(meant)[0];
  return (
    (isOtherBuild || isNamedAsEsm(a.file) !== isNamedAsEsm(b.file)) &&
    !isSameName &&
    !!other &&
    isAlike(record, other)
  );
}

/** A file's path in its package, less the words that tell one build from another. */
export function placeIn({ dir }: Package, file: string): string {
  return fromRoot(dir, file)
    .split('/')
    .map((part) =>
      part
        .split(/[-_.]/)
        .filter((word) => !BUILD_WORDS.test(word))
        .join('-'),
    )
    .filter((part) => part !== '' && part !== 'index')
    .join('/');
}

/** A package need not state the format of the build that only bundlers and runners were meant to load. */
function isNamedAsEsm(file: string): boolean {
  return /[-_./\\](?:es[m\d]*|module)[./\\]/.test(file.replace(/^.*node_modules/, ''));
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

/** Two versions of a class keep most of their methods. */
function isAlike(...classes: ClassRecord[]): boolean {
  const [a = [], b = []] = classes.map(({ value }) =>
    Object.getOwnPropertyNames(value.prototype).slice(1),
  );
  return a.filter((key) => b.includes(key)).length * 2 >= Math.max(a.length, b.length);
}
