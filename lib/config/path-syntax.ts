// Paths, file URLs and Vite's ids are turned into each other here, and nowhere else.
import type { PlatformPath } from 'node:path';
import url = require('node:url');

export interface PathSyntax {
  /** The one way to write an absolute path. Windows has several, and tools differ in which they use. */
  normalize(this: void, file: string): string;
  /** The path from `root` to `file`, with forward slashes on every system. */
  fromRoot(this: void, root: string, file: string): string;
  /** Judged from the root, since a project can itself lie below some `node_modules`. */
  isDependency(this: void, root: string, file: string): boolean;
  /** A glob as a user may write it, from the root and with forward slashes. */
  toGlob(this: void, root: string, glob: string): string;
  /** The path of a file URL. Any other text is given back. */
  fileOf(this: void, href: string): string;
  urlOf(this: void, file: string): string;
  /** Vite has forward slashes on every system. */
  viteIdOf(this: void, file: string): string;
  /** What an id or a URL of Vite's stands for, without its query: a path, or else a specifier. */
  fromViteId(this: void, id: string): string;
}

/** What can be told of paths from their text. It takes `path`, so that any system can try Windows's. */
export function pathSyntax(path: PlatformPath): PathSyntax {
  const isWindows = path.sep === '\\';
  const normalize = (file: string): string =>
    isWindows && path.isAbsolute(file)
      ? path
          .normalize(file)
          .replace(/^\\\\\?\\(?:UNC(\\))?/, '$1$1')
          .replace(/^\\?([a-z]):/i, (_, drive: string) => `${drive.toUpperCase()}:`)
      : file;
  const fromRoot = (root: string, file: string): string =>
    path.isAbsolute(file)
      ? path.relative(normalize(root), normalize(file)).replaceAll(path.sep, '/')
      : file;
  const fileOf = (href: string): string => {
    // Every module passes here, and few URLs need parsing.
    if (!isWindows && /^file:\/\/\/[^%?#]*$/.test(href)) return href.slice('file://'.length);
    return href.startsWith('file:') ? url.fileURLToPath(href, { windows: isWindows }) : href;
  };
  return {
    fileOf,
    urlOf: (file) => url.pathToFileURL(file, { windows: isWindows }).href,
    viteIdOf: (file) => normalize(file).replaceAll(path.sep, '/'),
    fromViteId: (id) =>
      normalize(
        id.startsWith('file:') ? fileOf(id) : id.replace(/\?.*$|^\/@fs(?=\/)|^\/@id\//gs, ''),
      ),
    normalize,
    fromRoot,
    isDependency: (root, file) => /(^|\/)node_modules\//.test(fromRoot(root, file)),
    toGlob: (root, glob) => fromRoot(root, isWindows ? glob.replaceAll('\\', '/') : glob),
  };
}
