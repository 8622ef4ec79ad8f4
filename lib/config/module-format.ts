import fs = require('node:fs');
import path = require('node:path');
import { findRoot } from './config.js';

export type Format = 'commonjs' | 'module';

const formatsByFolder = new Map<string, Format>();

/** By Node's rule: the extension, or else the `type` of the nearest package.json. */
export function formatOf(file: string): Format {
  if (/\.[cm][jt]s$/.test(file)) return /\.m.s$/.test(file) ? 'module' : 'commonjs';
  const dir = path.dirname(file);
  const format =
    formatsByFolder.get(dir) ?? typeOfPackage(path.join(findRoot(dir), 'package.json'));
  formatsByFolder.set(dir, format);
  return format;
}

function typeOfPackage(manifest: string): Format {
  try {
    const { type } = JSON.parse(fs.readFileSync(manifest, 'utf8').replace(/^\uFEFF/, '')) as {
      type?: string;
    };
    return type === 'module' ? 'module' : 'commonjs';
  } catch {
    // Node reports a broken package.json when it loads a file beside it.
    return 'commonjs';
  }
}
