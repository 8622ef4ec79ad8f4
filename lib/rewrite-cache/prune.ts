import path = require('node:path');
import { ENTRY_NAME, PARTIAL_NAME, sourceOfEntry } from './entry.js';
import { fs, readPrivate, remove } from './files.js';

const HEAD_BYTES = 8192;

/**
 * Removes what killed writers left, and entries whose source is gone. It looks at `budget` entries
 * at most, from a varying start, so a large cache is swept over several runs and slows none.
 */
export function prune(dir: string, budget: number): void {
  const names = fs.readdirSync(dir);
  for (const name of names) {
    const writer = PARTIAL_NAME.exec(name)?.[1];
    if (writer && !isRunning(Number(writer))) remove(path.join(dir, name));
  }

  const entries = names.filter((name) => ENTRY_NAME.test(name));
  // Not Math.random, whose sequence a program may have seeded.
  const start = Number(process.hrtime.bigint() % BigInt(entries.length || 1));
  for (let step = 0; step < Math.min(budget, entries.length); step++) {
    const entry = path.join(dir, entries[(start + step) % entries.length] as string);
    if (isOrphan(entry)) remove(entry);
  }
}

function isOrphan(entry: string): boolean {
  try {
    const source = sourceOfEntry(readPrivate(entry, HEAD_BYTES)?.toString() ?? '');
    return !source || !fs.existsSync(source);
  } catch {
    return true;
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
