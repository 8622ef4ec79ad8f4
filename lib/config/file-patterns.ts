import type { Config } from './config.js';

/** Whether the `include` and `exclude` globs keep a file from being rewritten. */
export function isExcluded({ root, include, exclude }: Config, file: string): boolean {
  if (!include && exclude.length === 0) return false;
  const { matches } = require('./globs.js') as typeof import('./globs.js');
  return (
    (!!include && !matches(root, include, file, 'include')) ||
    matches(root, exclude, file, 'exclude')
  );
}
