// Windows and macOS open a file under any letter case, and Node keeps the one that it was given.
import fs = require('node:fs');
import path = require('node:path');

/** The file system is asked, since each of those systems has both kinds, and so has Linux. */
export const ignoresCase = [path.resolve(), path.join(__dirname, '..', '..')].some((dir) =>
  fs.existsSync(path.join(dir, 'PACKAGE.JSON')),
);

const stored = new Map<string, string>();
const listings = new Map<string, string[]>();

/** An absolute path with each name as its folder lists it. */
export function inStoredCase(file: string): string {
  const known = stored.get(file);
  const parent = path.dirname(file);
  if (known !== undefined || parent === file) return known ?? file;
  const [dir, name] = [inStoredCase(parent), path.basename(file)];
  const listed = listings.get(dir)?.includes(name) ? name : findIn(dir, name);
  const spelled = path.join(dir, listed ?? name);
  if (listed !== undefined) stored.set(file, spelled);
  return spelled;
}

function findIn(dir: string, name: string): string | undefined {
  try {
    const names = fs.readdirSync(dir);
    listings.set(dir, names);
    if (names.includes(name)) return name;
    // macOS also takes either form of an accented letter.
    const folded = (text: string): string => text.normalize().toLowerCase();
    // One folder can tell cases apart although the others do not.
    return fs.existsSync(path.join(dir, name))
      ? names.find((each) => folded(each) === folded(name))
      : undefined;
  } catch {
    return undefined;
  }
}
