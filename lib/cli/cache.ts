import fs = require('node:fs');
import path = require('node:path');
import { currentConfig } from '../config/config.js';
import { removeCode } from '../rewrite-cache/code-cache.js';
import { INDEX_NAME, IndexFile, PARTIAL_NAME } from '../rewrite-cache/index-file.js';
import { codeFolderIn } from '../runtime/scripts.js';

/** The folder can be one that the user keeps other things in, so only classy's names count. */
function ownFiles(dir: string): string[] {
  const found = fs.existsSync(dir) ? fs.readdirSync(dir, { withFileTypes: true }) : [];
  return found
    .filter(
      (entry) => entry.isFile() && (INDEX_NAME.test(entry.name) || PARTIAL_NAME.test(entry.name)),
    )
    .map((entry) => path.join(dir, entry.name));
}

function codeFiles(dir: string): string[] {
  const folder = codeFolderIn(dir);
  const found = fs.existsSync(folder)
    ? fs.readdirSync(folder, { withFileTypes: true, recursive: true })
    : [];
  return found
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
}

function entriesIn(files: readonly string[]): number {
  return files.reduce((sum, file) => sum + new IndexFile(file).entries, 0);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function printStats(json: boolean): void {
  const dir = currentConfig().cacheDir;
  const files = ownFiles(dir);
  const entries = entriesIn(files);
  const bytes = [...files, ...codeFiles(dir)].reduce(
    (sum, file) => sum + (fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
  if (json) console.log(JSON.stringify({ dir, entries, bytes }, null, 2));
  else
    console.log(
      `${counted(entries, 'entry', 'entries')}, ${Math.ceil(bytes / 1024)} KB, in ${dir}`,
    );
}

export function clearCache(): void {
  const dir = currentConfig().cacheDir;
  const files = ownFiles(dir);
  const entries = entriesIn(files);
  for (const file of files) fs.rmSync(file, { force: true });
  removeCode(dir);
  console.log(`Deleted ${counted(entries, 'entry', 'entries')} from ${dir}`);
}
