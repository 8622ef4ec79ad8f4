import Module = require('node:module');
import type * as Babel from '@babel/core';
import type { Config } from '../../config/config.js';
import type { Format } from '../../config/module-format.js';
import { isDependency, isOwnCode } from '../../config/paths.js';
import { RewriteCache } from '../../rewrite-cache/rewrite-cache.js';
import { debug } from '../../runtime/debug.js';
import { babelOptionsFor, configFingerprint, fingerprintOf } from './config.js';

interface Compiled {
  /** Missing where the file is to run as it is. */
  readonly code?: string;
  /** The config and plugin files that went into it, with their checksums. */
  readonly inputs: Record<string, string>;
}

export const COMPILED_EXTENSIONS = ['.ts', '.tsx', '.jsx', '.cts', '.mts'];

const caches = new Map<string, RewriteCache>();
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
  const cache = caches.get(config.cacheDir) ?? new RewriteCache(config.cacheDir, () => undefined);
  caches.set(config.cacheDir, cache);
  const entryFile = cache.entryFileFor<Compiled>(
    'babel',
    file,
    source,
    `${format} ${configFingerprint(config.root, file)}`,
  );

  let compiled = entryFile?.read();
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
    entryFile?.write(compiled);
  }
  return compiled.code ?? source;
}

function runBabel({ root }: Config, source: string, file: string, format: Format): Compiled {
  const babel = Module.createRequire(__filename)('@babel/core') as typeof Babel;
  const { options, inputs } = babelOptionsFor(babel, root, source, file, format);
  const code = (options && babel.transformSync(source, options)?.code) ?? undefined;
  return { code, inputs: Object.fromEntries(inputs.map((input) => [input, fingerprintOf(input)])) };
}
