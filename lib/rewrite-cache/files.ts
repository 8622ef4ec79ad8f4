import liveFs = require('node:fs');

/** A copy, so that a test which stubs `fs` neither sees the cache nor breaks it. */
export const fs = {
  closeSync: liveFs.closeSync,
  constants: liveFs.constants,
  existsSync: liveFs.existsSync,
  fstatSync: liveFs.fstatSync,
  mkdirSync: liveFs.mkdirSync,
  openSync: liveFs.openSync,
  readdirSync: liveFs.readdirSync,
  readSync: liveFs.readSync,
  renameSync: liveFs.renameSync,
  statSync: liveFs.statSync,
  unlinkSync: liveFs.unlinkSync,
  writeSync: liveFs.writeSync,
};

// Windows has neither owners nor modes of this kind.
const uid = process.getuid?.();

/** Entries get executed, so only what no other user can have written will do. */
export function isPrivate(stats: liveFs.Stats): boolean {
  return uid === undefined || (stats.uid === uid && (stats.mode & 0o002) === 0);
}

/** Reads a file of the current user's, or at most `limit` bytes of it. */
export function readPrivate(file: string, limit = Infinity): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, a pipe in an entry's place would hang the process.
    descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const stats = fs.fstatSync(descriptor);
    if (!isPrivate(stats)) return undefined;
    const bytes = Buffer.allocUnsafe(Math.min(stats.size, limit));
    return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, bytes.length, 0));
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** Readers see the old file or the new one, never a part. */
export function writeAtomically(file: string, text: string): void {
  const partial = `${file}.${process.pid}-${process.hrtime.bigint().toString(36)}.tmp`;
  const bytes = Buffer.from(text);
  const descriptor = fs.openSync(partial, 'wx', 0o600);
  try {
    try {
      for (let done = 0; done < bytes.length;) done += fs.writeSync(descriptor, bytes, done);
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
