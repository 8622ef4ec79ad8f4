import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { isProjectFile } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import { currentHost } from '../../hosts/current-host.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { realOf } from '../model/proxies.js';
import { exportsOf } from './values.js';

/** Whether a dependency may have run again for a file that has just loaded. */
export function mayReload(file: string): boolean {
  return currentHost().renewsDependencies && isProjectFile(currentConfig().root, file);
}

/** Has the host load a module that it would otherwise load unseen. */
export function revealModule(specifier: string, [entry]: readonly string[]): void {
  const loaded = entry && currentHost().reveal(specifier, currentConfig().root);
  // After a reset, the host can give another object for the module.
  if (entry && loaded !== undefined && !exportsOf(entry).includes(realOf(loaded)))
    moduleRecord(entry).shown = { exports: loaded };
}

export function noSuchModule(specifier: string): ClassyError {
  const where = isPath(specifier)
    ? `Paths start at the project root, ${currentConfig().root}`
    : 'Install it, or start a path with ./';
  return new ClassyError('CLASSY_UNMATCHED_NAME', `There is no module '${specifier}'. ${where}.`);
}
