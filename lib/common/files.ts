import fs = require('node:fs');

/** As the others here, it takes what `--permission` denies for missing. */
export function statOf(place: string): fs.Stats | undefined {
  try {
    return fs.statSync(place, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function isFile(file: string): boolean {
  return statOf(file)?.isFile() === true;
}

export function exists(place: string): boolean {
  return statOf(place) !== undefined;
}

export function modifiedAt(file: string): number | undefined {
  return statOf(file)?.mtimeMs;
}

/** The text of a file, or none where it cannot be read. */
export function readText(file: string): string {
  try {
    return fs.readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}
