import Module = require('node:module');
import type * as Babel from '@babel/core';
import { babelOptionsFor, configFingerprint, fingerprintOf } from './babel-config.js';
import type { Config } from '../config.js';
import { debug } from '../debug.js';
import { DiskCache } from '../disk-cache/disk-cache.js';
import { isDependency, isOwnCode } from '../paths.js';
import type { Format } from '../module-format.js';

interface Compiled {
  /** Missing where the file is to run as it is. */
  readonly code?: string;
  /** The config and plugin files that went into it, with their checksums. */
  readonly inputs: Record<string, string>;
}

export const COMPILED_EXTENSIONS = ['.ts', '.tsx', '.jsx', '.cts', '.mts'];

const caches = new Map<string, DiskCache>();
let isCompiling = false;

export function isBabelsToCompile(config: Config, file: string): boolean {
  return (
    /\.([cm]?[jt]s|[jt]sx)$/.test(file) && !isDependency(config.root, file) && !isOwnCode(file)
  );
}

/** Compiles a project file, or takes it from the cache, in which case no Babel is loaded. */
export function compile(config: Config, source: string, file: string, format: Format): string {
  // Babel's own config and plugin files load as they are.
  if (isCompiling) return source;
  // The rewrite uses the same folder next, and warns if it is unusable.
  const cache = caches.get(config.cacheDir) ?? new DiskCache(config.cacheDir, () => undefined);
  caches.set(config.cacheDir, cache);
  const shelf = cache.shelfFor<Compiled>(
    'babel',
    file,
    source,
    `${format} ${configFingerprint(config.root, file)}`,
  );

  let compiled = shelf?.read();
  if (
    !compiled ||
    Object.entries(compiled.inputs).some(([input, sum]) => fingerprintOf(input) !== sum)
  ) {
    isCompiling = true;
    try {
      compiled = runBabel(config, source, file, format);
    } finally {
      isCompiling = false;
    }
    debug('compiled %s', file);
    shelf?.write(compiled);
  }
  return compiled.code ?? source;
}

function runBabel({ root }: Config, source: string, file: string, format: Format): Compiled {
  const babel = Module.createRequire(__filename)('@babel/core') as typeof Babel;
  const { options, inputs } = babelOptionsFor(babel, root, source, file, format);
  const code = (options && babel.transformSync(source, options)?.code) ?? undefined;
  return { code, inputs: Object.fromEntries(inputs.map((input) => [input, fingerprintOf(input)])) };
}
