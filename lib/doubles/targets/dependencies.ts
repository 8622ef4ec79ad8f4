import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { isProjectFile } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import { loadLog } from '../../runtime/load-log.js';
import { realOf } from '../model/proxies.js';
import { exportsOf } from './values.js';

/** Under jest, any module of the project may be the first since `resetModules()`. */
export function mayReload(file: string): boolean {
  return !!loadLog.runner?.load && isProjectFile(currentConfig().root, file);
}

/** jest shows classy no dependency as it loads, so one that is named has to be loaded now. */
export function loadUnderRunner(specifier: string, [entry]: readonly string[]): void {
  if (!entry || !loadLog.runner?.load) return;
  const loaded = loadLog.runner.load(specifier, currentConfig().root);
  if (loaded === undefined) return;
  // After `jest.resetModules()` it is another object.
  if (!exportsOf(entry).includes(realOf(loaded))) loadLog.shown.set(entry, { exports: loaded });
}

export function noSuchModule(specifier: string): ClassyError {
  const where = isPath(specifier)
    ? `Paths start at the project root, ${currentConfig().root}`
    : 'Install it, or start a path with ./';
  return new ClassyError('CLASSY_UNMATCHED_NAME', `There is no module '${specifier}'. ${where}.`);
}
