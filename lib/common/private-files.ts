import fs = require('node:fs');

// Windows has neither owners nor modes of this kind.
const uid = process.getuid?.();

/** What is cached gets executed, so only what no other user can have written will do. */
export function isPrivate(stats: fs.Stats): boolean {
  return uid === undefined || (stats.uid === uid && (stats.mode & 0o002) === 0);
}

/** Gives what `read` makes of a file of the current user's, and nothing for any other file. */
export function withPrivateFile<Result>(
  file: string,
  read: (descriptor: number, stats: fs.Stats) => Result,
): Result | undefined {
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, a pipe in a file's place would hang the process.
    descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const stats = fs.fstatSync(descriptor);
    return isPrivate(stats) ? read(descriptor, stats) : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
