import Module = require('node:module');
import path = require('node:path');
import { currentConfig } from '../config/config.js';
import { realPath } from '../config/paths.js';
import { absentModuleFor, isPath, sourceFor } from '../config/source-files.js';
import type { Condition } from '../runtime/module-host.js';
import { forgetObservers } from '../runtime/module-records.js';
import { unstubbed } from '../runtime/unstubbed.js';
import { currentHost } from './current-host.js';

const found = new Map<string, string>();
forgetObservers.add(() => found.clear());

/** The real path of the file that the host gives `parent` for a specifier, if that is a file. */
export function resolveModule(
  specifier: string,
  parent: string,
  how: Condition,
): string | undefined {
  if (Module.isBuiltin(specifier)) return undefined;
  const id = `${how}\0${parent}\0${specifier}`;
  const file = found.get(id) ?? unstubbed(() => ask(specifier, parent, how));
  // A miss is not kept, since a test can write the file later.
  if (file) found.set(id, file);
  return file;
}

/**
 * What a module is known by: its file, `node:` and the name of a built-in, the host's id for a virtual
 * module, or the spelling of one that is not on disk.
 */
export function moduleIdOf(specifier: string, parent: string, how: Condition): string | undefined {
  if (Module.isBuiltin(specifier)) return `node:${specifier.replace(/^node:/, '')}`;
  const host = currentHost();
  const spelled = host.asWritten(specifier);
  const findFile = (): string | undefined => resolveModule(spelled, parent, how);
  const findVirtual = (): string | undefined =>
    how === 'import' ? unstubbed(() => host.resolveVirtual(spelled, parent)) : undefined;
  // A query can make another module of a file.
  const id = spelled.includes('?') ? (findVirtual() ?? findFile()) : (findFile() ?? findVirtual());
  return id ?? absentModuleFor(currentConfig().absent, spelled, parent);
}

function ask(specifier: string, parent: string, how: Condition): string | undefined {
  const file = currentHost().resolve(specifier, parent, how);
  // In a target string, an extension may be left out or be that of the compiled file.
  const meant = file ?? (isPath(specifier) ? path.resolve(parent, '..', specifier) : undefined);
  const source = meant && sourceFor(meant);
  return source && realPath(source);
}
