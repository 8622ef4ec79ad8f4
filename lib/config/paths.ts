// A file has many spellings: through links, through Yarn's virtual folders, in another letter case.
// classy knows it by its real path, and each spelling is turned into that here.
import fs = require('node:fs');
import Module = require('node:module');
import path = require('node:path');
import { ignoresCase, inStoredCase } from './letter-case.js';
import { pathSyntax } from './path-syntax.js';

const syntax = pathSyntax(path);
export const { fileOf, fromRoot, fromViteId, isDependency, toGlob, urlOf, viteIdOf } = syntax;

function normalize(file: string): string {
  const plain = syntax.normalize(file);
  return ignoresCase && path.isAbsolute(plain) ? inStoredCase(plain) : plain;
}

export const nodeFlags = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`;
const keepsLinks =
  /--preserve[-_]symlinks/.test(nodeFlags) || process.env.NODE_PRESERVE_SYMLINKS === '1';

interface PlugAndPlay {
  resolveVirtual?(file: string): string | null;
  resolveToUnqualified(name: string, issuer: string): string | null;
}

/** The API of Yarn's Plug'n'Play, where that governs `place`. */
export function plugAndPlayAt(place: string): PlugAndPlay | undefined {
  const { findPnpApi } = Module as { findPnpApi?: (place: string) => PlugAndPlay | null };
  return findPnpApi?.(place) ?? undefined;
}

/** Also for a file that does not exist, as far as its folders do. */
export function realPath(file: string): string {
  const physical = (isVirtual(file) && plugAndPlayAt(file)?.resolveVirtual?.(file)) || file;
  try {
    return normalize(fs.realpathSync(physical));
  } catch {
    const dir = path.dirname(physical);
    return dir === physical ? normalize(dir) : path.join(realPath(dir), path.basename(physical));
  }
}

/** As `realPath`, for a file that Node has loaded. Node has mostly followed the links already. */
export function realPathOfLoaded(file: string): string {
  return (keepsLinks || isVirtual(file)) && path.isAbsolute(file)
    ? realPath(file)
    : normalize(file);
}

function isVirtual(file: string): boolean {
  return file.includes('__virtual__');
}

const MODULES = `${path.sep}node_modules${path.sep}`;

/** As `isDependency`, with no cost for the many files that plainly lie in the project's node_modules. */
export function isProjectFile(root: string, file: string): boolean {
  const isBelowModules =
    file.includes(MODULES) && (!(root + path.sep).includes(MODULES) || isDependency(root, file));
  return !isBelowModules && path.isAbsolute(file);
}

/** As stack traces spell it. */
export const OWN_FOLDER = path.dirname(__dirname) + path.sep;
const OWN_CODE = ['dist', 'entries', 'register.js'].map((name) =>
  path.join(realPathOfLoaded(path.join(__dirname, '..', '..')), name),
);

/** Whether a real path is one of classy's modules, which lie outside node_modules when it is linked. */
export function isOwnCode(file: string): boolean {
  return OWN_CODE.some((own) => file.startsWith(own));
}
