// Reports the real code that a module's replacement did not reach.
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { packageOf } from '../../config/packages.js';
import { isDependency } from '../../config/paths.js';
import { resolveModule } from '../../hosts/resolve.js';
import { bypassNote, unhookedImportsNote } from '../../hosts/set-up.js';
import type { ModuleSite } from '../../runtime/module-records.js';
import type { Replacement } from '../model/replacement.js';
import { slipsAmong } from '../model/spelling.js';
import { isStub } from '../model/stubs.js';
import { isRequiredByItsPackage, isUnimported } from '../targets/inner-functions.js';
import type { RealModule } from '../targets/real-module.js';
import { otherEntryOf } from './other-names.js';

export function unimported(
  { label, read }: Replacement,
  module: RealModule,
  importers: ReadonlySet<ModuleSite>,
  isSkipped: boolean,
): ClassyError[] {
  if (importers.size > 0 || read.size > 0) return [];
  const other = otherEntryOf(module.ids);
  // An installed package that was only to be kept from running has been.
  const isInstalled = module.files.some((file) => isDependency(currentConfig().root, file));
  if (isSkipped && isInstalled && !other && !module.isLoaded()) return [];
  const advice = other
    ? `It imports '${other}', which is another module of that package. Replace that one. `
    : 'Check the spelling, and that its importer loads before clear(). ';
  const message =
    `The replacement for ${label} matched nothing: classy saw no file of the project import anything from that module. ` +
    `${advice}To reach the calls that a dependency makes, ` +
    `use registerModuleProxy.${unhookedImportsNote()}${bypassNote()}`;
  return [new ClassyError('CLASSY_UNMATCHED_NAME', message)];
}

/** A replacement for a package's inner file that only the test imports can be meant only for that package. */
export function keptByItsPackage(
  { label, registrars }: Replacement,
  { files }: RealModule,
): ClassyError[] {
  const isInner = (file: string): boolean =>
    isDependency(currentConfig().root, file) &&
    resolveModule(packageOf(file)?.name ?? '', file, 'require') !== file;
  if (!isUnimported(files, registrars) || !isRequiredByItsPackage(files.filter(isInner))) return [];
  const message =
    `The replacement for ${label} reached only the test. The module's own package has required the real one, and goes on with it. ` +
    'Use registerModuleProxy, or pass { load: false } before the package loads.';
  return [new ClassyError('CLASSY_NOT_INTERCEPTED', message)];
}

/** A replacement may add exports, so only a near miss that nobody read is taken for a slip. */
export function misspeltExports(
  replacement: Replacement,
  namesOfReal: () => string[],
): ClassyError[] {
  const { double, label, read, isWhole } = replacement;
  const names = isWhole || replacement.generate ? [] : Object.keys(double);
  const isStray = (name: string): boolean =>
    !read.has(name) && name !== 'default' && name !== '__esModule' && !replacement.hasExport(name);
  // Listing the real exports can take a parse.
  if (!names.some(isStray)) return [];
  const slips = slipsAmong(names, namesOfReal()).filter(({ name }) => isStray(name));
  return slips.map(({ name, meant }) => {
    const message = `The replacement for ${label} has ${name}, which the module does not export and nothing imported. Did you mean ${meant}?`;
    return new ClassyError('CLASSY_UNKNOWN_MEMBER', message);
  });
}

/** `jest.mock` and `vi.mock` take a factory, where a function stands here for the default export. */
export function takenForFactory(
  { double, label }: Pick<Replacement, 'double' | 'label'>,
  module: RealModule,
): ClassyError | undefined {
  const isBare =
    typeof double === 'function' && !isStub(double) && Object.keys(double).length === 0;
  if (!isBare || !module.lacksDefaultFunction()) return undefined;
  const message =
    `The replacement for ${label} is a function, and the module's default export is not. classy takes no factory: ` +
    'pass the exports themselves, as an object. To give it a default function all the same, pass { default: fn }.';
  return new ClassyError('CLASSY_INVALID_ARGUMENT', message);
}
