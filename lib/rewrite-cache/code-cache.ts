// V8's compiled code, which saves more time than the rewrite costs. Node keeps it, in a folder of ours.
import fs = require('node:fs');
import Module = require('node:module');
import path = require('node:path');
import { nodeFlags } from '../config/paths.js';
import { hasLoadedInternal } from '../runtime/loaded-built-ins.js';
import { isPrivate } from './files.js';

const MAX_AGE_MS = 30 * 24 * 3600 * 1000;

export function codeFolderIn(dir: string): string {
  return path.join(dir, 'v8-code.classy');
}

/** Node lets `NODE_COMPILE_CACHE`, `NODE_DISABLE_COMPILE_CACHE` and an earlier call of the user's win. */
export function enableCodeCache(dir: string): void {
  if (!Module.enableCompileCache || Module.getCompileCacheDir() || mayTakeCoverage()) return;
  if (process.env.NODE_DISABLE_COMPILE_CACHE !== undefined) return;
  const folder = codeFolderIn(dir);
  try {
    if (!fs.existsSync(folder)) fs.mkdirSync(folder, 0o700);
    if (isPrivate(fs.lstatSync(folder))) Module.enableCompileCache(folder);
  } catch {
    // The rewrite cache warns of a folder that cannot be written.
  }
}

/** Code from the cache has no counters for its blocks. */
function mayTakeCoverage(): boolean {
  return (
    Boolean(process.env.NODE_V8_COVERAGE) ||
    /--(?:inspect|experimental[-_]test[-_]coverage|test[-_]coverage)/.test(nodeFlags) ||
    hasLoadedInternal('inspector')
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
