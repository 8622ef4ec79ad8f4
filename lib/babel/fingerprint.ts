import fs = require('node:fs');
import path = require('node:path');
import zlib = require('node:zlib');

const CONFIG_NAME =
  /^(\.babelrc|babel\.config\.|\.babelignore|\.browserslistrc|package(-lock)?\.json|tsconfig.*\.json|yarn\.lock|pnpm-lock)/;

const fingerprints = new Map<string, string>();
const folders = new Map<string, string>();

export function fingerprintOf(file: string): string {
  let sum = fingerprints.get(file);
  if (sum === undefined) {
    try {
      sum = zlib.crc32(fs.readFileSync(file)).toString(36);
    } catch {
      sum = '';
    }
    fingerprints.set(file, sum);
  }
  return sum;
}

/** Changes whenever a config that could apply to `file` is added, edited or removed. */
export function configFingerprint(root: string, file: string): string {
  // Babel passes over an empty one, and a config can read either by itself.
  const environment = JSON.stringify([process.env.BABEL_ENV, process.env.NODE_ENV]);
  return `${environment} ${fingerprintUpTo(root, path.dirname(file))}`;
}

function fingerprintUpTo(root: string, dir: string): string {
  let sum = folders.get(dir);
  if (sum === undefined) {
    const names = fs.readdirSync(dir).filter((name) => CONFIG_NAME.test(name));
    const parent = path.dirname(dir);
    const above = dir === root ? '' : fingerprintUpTo(root, parent === dir ? root : parent);
    sum = zlib
      .crc32(names.map((name) => name + fingerprintOf(path.join(dir, name))).join() + above)
      .toString(36);
    folders.set(dir, sum);
  }
  return sum;
}
