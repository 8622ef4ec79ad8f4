import path = require('node:path');
import { findRoot } from './config.js';
import { manifestIn } from './packages.js';

export type Format = 'commonjs' | 'module';

const typesByFolder = new Map<string, string>();

/** By Node's rule: the extension, or else the `type` of the nearest package.json, if it has one. */
export function statedFormatOf(file: string): Format | undefined {
  if (/\.[cm][jt]s$/.test(file)) return /\.m.s$/.test(file) ? 'module' : 'commonjs';
  const dir = path.dirname(file);
  const type = typesByFolder.get(dir) ?? manifestIn(findRoot(dir)).type ?? '';
  typesByFolder.set(dir, type);
  return type === 'module' || type === 'commonjs' ? type : undefined;
}

export function formatOf(file: string): Format {
  return statedFormatOf(file) ?? 'commonjs';
}

export function isTypeScript(file: string): boolean {
  return /\.[cm]?tsx?$/.test(file);
}
