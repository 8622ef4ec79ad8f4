import path = require('node:path');
import url = require('node:url');

export function fileOf(href: string): string {
  return href.startsWith('file:') ? url.fileURLToPath(href) : href;
}

/** The path from `root` to `file`, with forward slashes on every system. */
export function fromRoot(root: string, file: string): string {
  return path.isAbsolute(file) ? path.relative(root, file).replaceAll(path.sep, '/') : file;
}

/** Judged from the root, since a project can itself lie below some `node_modules`. */
export function isDependency(root: string, file: string): boolean {
  return /(^|\/)node_modules\//.test(fromRoot(root, file));
}

/** As `isDependency`, with no cost for the many files that plainly lie in the project's node_modules. */
export function isProjectFile(root: string, file: string): boolean {
  const isBelowModules =
    file.includes('node_modules') && (!root.includes('node_modules') || isDependency(root, file));
  return !isBelowModules && path.isAbsolute(file);
}

export const OWN_FOLDER = path.dirname(__dirname) + path.sep;

/** classy's own modules, which lie outside node_modules when it is linked into a project. */
export function isOwnCode(file: string): boolean {
  return file.startsWith(OWN_FOLDER);
}
