import path = require('node:path');

/** The path from `root` to `file`, with forward slashes on every system. */
export function fromRoot(root: string, file: string): string {
  return path.isAbsolute(file) ? path.relative(root, file).replaceAll(path.sep, '/') : file;
}

/** Judged from the root, since a project can itself lie below some `node_modules`. */
export function isDependency(root: string, file: string): boolean {
  return /(^|\/)node_modules\//.test(fromRoot(root, file));
}
