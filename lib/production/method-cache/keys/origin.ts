// Whether a class is written once, or made by a function. Only the first is the same in each process.
import { callSitesBelow } from '../../../common/call-sites.js';
import { readText, sourceFile } from './source-file.js';

const { createRequire } = process.getBuiltinModule('node:module');
const { fileURLToPath } = process.getBuiltinModule('node:url');

/** Where an aspect was made. */
export interface Origin {
  /** The file that made it. */
  readonly attachedIn: string | undefined;
  /** All those on the stack. */
  readonly files: readonly string[];
  /** Whether a module's own code made it, outside every function that can be called again. */
  readonly isTopLevel: boolean;
  /** Whether the same steps have made another, as in a loop. */
  isRepeated(): boolean;
}

const MAX_FRAMES = 12;
const counts = new Map<string, number>();

export function originOf(callee: CallableFunction): Origin {
  const sites = callSitesBelow(callee, MAX_FRAMES);
  const end = sites.findIndex(
    (site) => site.getEnclosingLineNumber() === 1 && site.getEnclosingColumnNumber() === 1,
  );
  const own = end < 0 ? sites : sites.slice(0, end + 1);
  const path = own.map((site) => `${site.getFileName()}:${site.getPosition()}`).join();
  counts.set(path, (counts.get(path) ?? 0) + 1);
  const files = own
    .flatMap((site) => site.getFileName() ?? [])
    .map((file) => (file.startsWith('file:') ? fileURLToPath(file) : file));
  return {
    attachedIn: files[0],
    files: [...new Set(files)],
    // Compilers put a decorated class in a function with no name, and call that at once.
    isTopLevel:
      end >= 0 &&
      own.every((site) => site.getFileName() && !/^[^<]/.test(site.getFunctionName() ?? '')),
    isRepeated: () => counts.get(path) !== 1,
  };
}

/** For the class of an argument, to which no aspect leads. */
export const UNKNOWN_ORIGIN: Origin = {
  attachedIn: undefined,
  files: process.argv.slice(1, 2),
  isTopLevel: true,
  isRepeated: () => true,
};

/** In doubt it says no, which costs only the sharing of entries. */
export function isWrittenOnce(name: string, source: string, origin: Origin): boolean {
  const declares = (file: string): boolean => sourceFile(file).declarations.has(name);
  const isAtTop = (file: string): boolean => sourceFile(file).topLevelNames.has(name);
  const near = origin.files.find(declares);
  if (near) return isAtTop(near) || (origin.isTopLevel && !origin.isRepeated());

  const loaded = Object.keys(createRequire(process.execPath).cache);
  const home = loaded.find(
    (file) => !file.includes('node_modules') && readText(file).includes(source),
  );
  if (home) return isAtTop(home) || readText(home).includes(`exports = ${source}`);
  // Node does not list ES modules. A class that a file knows by name is one that it has imported.
  const words = origin.files.flatMap((file) => readText(file).match(/[\p{IDC}$]+/gu) ?? []);
  return words.includes(name) || (origin.isTopLevel && name !== '');
}
