import fs = require('node:fs');

// Taken now, so that a test which stubs `fs` neither sees nor breaks a later read.
const { readFileSync, statSync } = fs;

export function isFile(file: string): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false })?.isFile() === true;
  } catch {
    return false;
  }
}

/** As the others here, it takes what `--permission` denies for missing. */
export function exists(place: string): boolean {
  return modifiedAt(place) !== undefined;
}

/** The text of a file, or none where it cannot be read. */
export function readText(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

export function modifiedAt(file: string): number | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  } catch {
    return undefined;
  }
}
