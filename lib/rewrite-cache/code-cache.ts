// V8's compiled code, which saves more time than the rewrite costs. Node keeps it, in a folder of ours.
import fs = require('node:fs');
import Module = require('node:module');
import { isPrivate } from '../common/private-files.js';
import { nodeFlags } from '../config/paths.js';
import { hasLoadedInternal } from '../runtime/loaded-built-ins.js';
import { codeFolderIn } from '../runtime/scripts.js';

const MAX_AGE_MS = 30 * 24 * 3600 * 1000;

/** Node lets `NODE_COMPILE_CACHE`, `NODE_DISABLE_COMPILE_CACHE` and an earlier call of the user's win. */
export function enableCodeCache(dir: string): void {
  if (!Module.enableCompileCache || Module.getCompileCacheDir() || mayTakeCoverage()) return;
  if (hasCodeFolder(dir)) Module.enableCompileCache(codeFolderIn(dir));
}

/** Makes it where `dir` is there, and says whether it may be used. */
export function hasCodeFolder(dir: string): boolean {
  if (process.env.NODE_DISABLE_COMPILE_CACHE !== undefined) return false;
  const folder = codeFolderIn(dir);
  try {
    if (!fs.existsSync(folder) && isPrivate(fs.statSync(dir))) fs.mkdirSync(folder, 0o700);
    return isPrivate(fs.lstatSync(folder));
  } catch {
    // The rewrite cache warns of a folder that cannot be written.
    return false;
  }
}

/** Code from the cache has no counters for its blocks. */
function mayTakeCoverage(): boolean {
  return isCounting() || hasLoadedInternal('inspector');
}

/** Whether Node was started with V8's coverage or a debugger. */
export function isCounting(): boolean {
  return (
    Boolean(process.env.NODE_V8_COVERAGE) ||
    /--(?:inspect|experimental[-_]test[-_]coverage|test[-_]coverage)/.test(nodeFlags)
  );
}

/** Node never removes the code of a deleted source or of another version, so all of it goes in time. */
export function pruneCode(dir: string): void {
  const folder = codeFolderIn(dir);
  const stats = fs.lstatSync(folder, { throwIfNoEntry: false });
  if (stats && Date.now() - stats.mtimeMs > MAX_AGE_MS) removeCode(dir);
}

export function removeCode(dir: string): void {
  fs.rmSync(codeFolderIn(dir), { recursive: true, force: true });
}
