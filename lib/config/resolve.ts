import Module = require('node:module');
import path = require('node:path');
import { isFile } from '../common/files.js';
import { installedFolder, manifestIn, packageOf, splitSpecifier } from './packages.js';
import { fileOf, realPath } from './paths.js';

export type Condition = 'import' | 'require';

const EXTENSIONS = ['.js', '.ts', '.tsx', '.jsx', '.mjs', '.cjs', '.mts', '.cts'];

/**
 * The real path of the file that `parent` gets for a specifier, if that is a file. Node has no
 * synchronous way to ask this for an `import`, nor any that knows of TypeScript's spellings.
 */
export function resolveModule(
  specifier: string,
  parent: string,
  how: Condition,
): string | undefined {
  if (Module.isBuiltin(specifier)) return undefined;
  const dir = path.dirname(parent);
  const found = isPath(specifier)
    ? sourceFor(path.resolve(dir, specifier))
    : inPackage(specifier, parent, how);
  return found && realPath(found);
}

/** As `resolveModule`, also for Vite, which turns a specifier into a path from the root or from `/@fs`. */
export function resolveImport(specifier: string, parent: string, root: string): string | undefined {
  const plain = fileOf(specifier)
    .replace(/\?.*$/s, '')
    .replace(/^\/@fs(?=\/)|^\/@id\//, '');
  const spellings = plain.startsWith('/') ? [plain, path.join(root, plain)] : [plain];
  const found = spellings.map((each) => resolveModule(each, parent, 'import')).find(Boolean);
  // A linked package gets its peers from the project, which its real folder does not show.
  const mayBePeer = !found && !isPath(plain) && !plain.startsWith('#');
  return mayBePeer ? resolveModule(plain, path.join(root, 'package.json'), 'import') : found;
}

export function isPath(specifier: string): boolean {
  return /^\.\.?([/\\]|$)/.test(specifier) || path.isAbsolute(specifier);
}

/** The extension and a final `index` may be left out, and TypeScript imports `./a.ts` as `./a.js`. */
export function sourceFor(
  wanted: string,
  extensions: readonly string[] = EXTENSIONS,
): string | undefined {
  return [
    wanted,
    wanted.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    wanted.replace(/\.js$/, '.tsx'),
    ...[wanted, path.join(wanted, 'index')].flatMap((base) =>
      extensions.map((each) => base + each),
    ),
  ].find(isFile);
}

function inPackage(specifier: string, parent: string, how: Condition): string | undefined {
  const { name, subpath } = splitSpecifier(specifier);
  const isOwn = specifier.startsWith('#');
  const dir = isOwn ? packageOf(parent)?.dir : installedFolder(name, path.dirname(parent));
  try {
    if (!dir || !(isOwn || manifestIn(dir).exports))
      return Module.createRequire(parent).resolve(specifier);
    const { resolve } = require('resolve.exports') as typeof import('resolve.exports');
    const entry = isOwn ? specifier : subpath ? `./${subpath}` : '.';
    const options = { require: how === 'require', conditions: ['module-sync'] };
    const [mapped] = resolve({ name, ...manifestIn(dir) } as never, entry, options) ?? [];
    return mapped && sourceFor(path.resolve(dir, mapped));
  } catch {
    // It is not installed, or does not export that path.
    return undefined;
  }
}
