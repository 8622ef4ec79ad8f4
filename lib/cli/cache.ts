import fs = require('node:fs');
import path = require('node:path');
import { currentConfig } from '../config/config.js';
import { ENTRY_NAME, PARTIAL_NAME } from '../rewrite-cache/entry.js';

/** The folder can be one that the user keeps other things in, so only classy's names count. */
function ownFiles(dir: string): string[] {
  const found = fs.existsSync(dir) ? fs.readdirSync(dir, { withFileTypes: true }) : [];
  return found
    .filter(
      (entry) => entry.isFile() && (ENTRY_NAME.test(entry.name) || PARTIAL_NAME.test(entry.name)),
    )
    .map((entry) => path.join(dir, entry.name));
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function printStats(json: boolean): void {
  const dir = currentConfig().cacheDir;
  const files = ownFiles(dir);
  const bytes = files.reduce(
    (sum, file) => sum + (fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
  if (json) console.log(JSON.stringify({ dir, entries: files.length, bytes }, null, 2));
  else
    console.log(
      `${counted(files.length, 'entry', 'entries')}, ${Math.ceil(bytes / 1024)} KB, in ${dir}`,
    );
}

export function clearCache(): void {
  const dir = currentConfig().cacheDir;
  const files = ownFiles(dir);
  for (const file of files) fs.rmSync(file, { force: true });
  console.log(`Deleted ${counted(files.length, 'entry', 'entries')} from ${dir}`);
}
