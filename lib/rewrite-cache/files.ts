import fs = require('node:fs');
import { isPrivate, withPrivateFile } from '../common/private-files.js';

let scratch = Buffer.allocUnsafe(0);

const { O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_WRONLY } = fs.constants;

/** Reads a range of a file of the current user's. */
export function readPrivate(
  file: string,
  range: (stats: fs.Stats) => [start: number, end: number],
): { text: string; inode: number } | undefined {
  return withPrivateFile(file, (descriptor, stats) => {
    const [start, end] = range(stats);
    const size = Math.max(0, end - start);
    if (scratch.length < size) scratch = Buffer.allocUnsafe(size);
    const read = fs.readSync(descriptor, scratch, 0, size, start);
    return { text: scratch.toString('latin1', 0, read), inode: stats.ino };
  });
}

/** Gives the file's state before the write, or nothing where it is not the current user's to add to. */
export function append(file: string, text: string): { inode: number; size: number } | undefined {
  let descriptor: number;
  try {
    descriptor = fs.openSync(file, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_NONBLOCK, 0o600);
  } catch {
    return undefined;
  }
  try {
    const stats = fs.fstatSync(descriptor);
    if (!isPrivate(stats) || !stats.isFile()) return undefined;
    writeAll(descriptor, text);
    return { inode: stats.ino, size: stats.size };
  } finally {
    fs.closeSync(descriptor);
  }
}

function writeAll(descriptor: number, text: string): void {
  for (let done = 0; done < text.length;)
    done += fs.writeSync(descriptor, text.slice(done), null, 'latin1');
}

/** Readers see the old file or the new one, never a part. */
export function writeAtomically(file: string, text: string): void {
  const partial = `${file}.${process.pid}-${process.hrtime.bigint().toString(36)}.tmp`;
  const descriptor = fs.openSync(partial, 'wx', 0o600);
  try {
    try {
      writeAll(descriptor, text);
    } finally {
      fs.closeSync(descriptor);
    }
    rename(partial, file);
  } catch (error) {
    remove(partial);
    throw error;
  }
}

const RETRY_MS = [1, 4, 16];

/** Windows refuses to replace a file while a reader or a virus scanner has it open. */
function rename(partial: string, file: string): void {
  for (let attempt = 0; ; attempt++) {
    try {
      return fs.renameSync(partial, file);
    } catch (error) {
      if (!/^E(?:PERM|ACCES|BUSY)$/.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
      const pause = RETRY_MS[attempt];
      if (pause !== undefined) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
      // That one entry is in use, which says nothing against the folder. A later run writes it.
      else if (fs.existsSync(file)) return remove(partial);
      else throw error;
    }
  }
}

export function remove(file: string): void {
  try {
    fs.unlinkSync(file);
  } catch {
    // Another process got there first, or the folder is read-only.
  }
}
