// Recognises a function or a file that only its own package uses, so that a double can be meant only for that package's calls.
import { packageOf } from '../../config/packages.js';
import { importersOf } from './importers.js';
import { commonJsFiles, commonJsModulesAt } from './required.js';
import { exportsHolding } from './values.js';

/** Whether no file of the project, other than one of `tests`, imports any of `files`. */
export function isUnimported(files: readonly string[], tests: ReadonlySet<string>): boolean {
  return files.every((file) => importersOf(file).every(({ site }) => tests.has(site.file)));
}

/**
 * Whether `fn` is the `module.exports` of a package's file, which another file of the package has
 * required. That file holds the function itself, where classy cannot assign it.
 */
export function isInnerFunction(fn: object): boolean {
  return isRequiredByItsPackage(
    exportsHolding(fn).flatMap(({ file, name }) => (name === 'default' ? file : [])),
  );
}

/** Whether another file of the same package has required one of `files`. */
export function isRequiredByItsPackage(files: readonly string[]): boolean {
  const folders = files.flatMap((file) => packageOf(file)?.dir ?? []);
  if (folders.length === 0) return false;
  const modules = files.flatMap(commonJsModulesAt);
  return commonJsFiles()
    .filter((file) => !files.includes(file) && folders.includes(packageOf(file)?.dir ?? ''))
    .flatMap(commonJsModulesAt)
    .some((module) =>
      (module as Partial<NodeJS.Module>).children?.some((child) => modules.includes(child)),
    );
}
