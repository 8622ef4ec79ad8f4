// A module that is not on disk, such as `vscode` or a client that has yet to be generated.
import fs = require('node:fs');
import path = require('node:path');
import { ClassyError } from '../../common/errors.js';
import { exists, isFile } from '../../common/files.js';
import { currentConfig, updateConfig } from '../../config/config.js';
import { fileOf, fromRoot } from '../../config/paths.js';
import { absentModuleFor, isPath } from '../../config/source-files.js';
import { nearestTo } from '../model/spelling.js';

export function isAbsent(id: string): boolean {
  return currentConfig().absent.includes(id) && !(path.isAbsolute(id) && isFile(id));
}

/** Returns the id for the absent module. Throws if a file or a folder has nearly that name. */
export function declareAbsent(specifier: string, parent: string): string {
  const { absent, root } = currentConfig();
  const known = absentModuleFor(absent, specifier, parent);
  if (known) return known;
  const id = isPath(specifier) ? path.resolve(parent, '..', specifier) : specifier;
  const meant = path.isAbsolute(id) && nearestPath(id);
  if (meant) {
    throw new ClassyError(
      'CLASSY_UNMATCHED_NAME',
      `There is no module '${specifier}'. Did you mean ${fromRoot(root, meant)}?`,
    );
  }
  updateConfig({ absent: [...absent, id] });
  return id;
}

export function noModuleError(spelled: string, caller: string, otherwise: string): ClassyError {
  const { root } = currentConfig();
  const specifier = fileOf(spelled);
  const near = isPath(specifier) && nearestPath(path.resolve(caller, '..', specifier));
  const advice = near
    ? `Did you mean ${fromRoot(root, near)}?`
    : `${isPath(specifier) ? 'A path starts at that file, as in an import' : 'Install it'}. ${otherwise}`;
  return new ClassyError(
    'CLASSY_UNMATCHED_NAME',
    `There is no module '${spelled}' for ${fromRoot(root, caller)} to import. ${advice}`,
  );
}

/** Finds the first part of a path that is missing, and returns a file or folder beside it that it nearly spells. */
function nearestPath(missing: string): string | undefined {
  const { dir, name } = path.parse(missing);
  if (!exists(dir)) return dir === missing ? undefined : nearestPath(dir);
  const entries = fs.statSync(dir).isDirectory() ? fs.readdirSync(dir) : [];
  const stems = entries.map((entry) => path.parse(entry).name);
  // Short names such as `db` are told apart only with their extensions.
  const near = nearestTo(
    `${name}.js`,
    stems.map((stem) => `${stem}.js`),
  );
  const entry = entries.find((_, at) => `${stems[at]}.js` === near);
  return entry && path.join(dir, entry);
}
