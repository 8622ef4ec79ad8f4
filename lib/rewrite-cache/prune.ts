import fs = require('node:fs');
import path = require('node:path');
import { readPrivate, remove } from './files.js';
import { INDEX_NAME, IndexFile, PARTIAL_NAME, sourceInIndex } from './index-file.js';

const HEAD_BYTES = 4096;

/**
 * Removes what killed writers left, and entries whose source is gone. It looks at `budget` indexes
 * at most, from a varying start, so a large cache is swept over several runs and slows none.
 */
export function prune(dir: string, budget: number): void {
  const names = fs.readdirSync(dir);
  for (const name of names) {
    const writer = PARTIAL_NAME.exec(name)?.[1];
    if (writer && !isRunning(Number(writer))) remove(path.join(dir, name));
  }

  const indexes = names.filter((name) => INDEX_NAME.test(name));
  // Not Math.random, whose sequence a program may have seeded.
  const start = Number(process.hrtime.bigint() % BigInt(indexes.length || 1));
  for (let step = 0; step < Math.min(budget, indexes.length); step++) {
    const index = path.join(dir, indexes[(start + step) % indexes.length] as string);
    if (!hasLostSource(index)) continue;
    try {
      new IndexFile(index).compact();
    } catch {
      // A folder that is read-only can still be read.
    }
  }
}

/** Goes by the first source. The entries of any others go when the index is next compacted. */
function hasLostSource(index: string): boolean {
  try {
    const head = readPrivate(index, () => [0, HEAD_BYTES])?.text;
    // An empty one has just been made, and its writer is about to fill it.
    return head !== '' && !fs.existsSync(sourceInIndex(head ?? '') ?? '');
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
