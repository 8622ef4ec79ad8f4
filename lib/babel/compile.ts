import type { Config } from '../config/config.js';
import { statedFormatOf } from '../config/module-format.js';
import { isDependency, isOwnCode, realPathOfLoaded } from '../config/paths.js';
import { RewriteCache } from '../rewrite-cache/rewrite-cache.js';
import { debug } from '../runtime/debug.js';
import type { Condition } from '../runtime/module-host.js';
import { configFingerprint, fingerprintOf } from './fingerprint.js';
import type { Compiled } from './run.js';

interface Stored extends Compiled {
  /** The config and plugin files that went into it, with their checksums. */
  readonly inputs: Record<string, string>;
}

export const COMPILED_EXTENSIONS = ['.ts', '.tsx', '.jsx', '.cts', '.mts'];

const caches = new Map<string, RewriteCache>();
let isCompiling = false;

export function isBabelsToCompile(config: Config, loadedAs: string): boolean {
  const file = realPathOfLoaded(loadedAs);
  return (
    /\.([cm]?[jt]s|[jt]sx)$/.test(file) && !isDependency(config.root, file) && !isOwnCode(file)
  );
}

/** Compiles a project file, or takes it from the cache, in which case no Babel is loaded. */
export function compile(config: Config, source: string, file: string, how: Condition): Compiled {
  const stated = statedFormatOf(file);
  // Babel's own config and plugin files load as they are.
  if (isCompiling) return { format: stated };
  // Where no type is stated, an imported .js file keeps the format that it is written in.
  const wanted = stated ?? (how === 'import' && file.endsWith('.js') ? 'as written' : 'either');
  // The rewrite uses the same folder next, and warns if it is unusable.
  const cache = caches.get(config.cacheDir) ?? new RewriteCache(config.cacheDir, () => undefined);
  caches.set(config.cacheDir, cache);
  const entryFile = cache.entryFileFor<Stored>(
    `babel ${wanted}`,
    file,
    source,
    configFingerprint(config.root, file),
  );

  const cached = entryFile?.read();
  if (cached && Object.entries(cached.inputs).every(([input, sum]) => fingerprintOf(input) === sum))
    return cached;
  isCompiling = true;
  try {
    const { runBabel } = require('./run.js') as typeof import('./run.js');
    const { inputs, ...compiled } = runBabel(config.root, source, file, wanted);
    debug('compiled %s', file);
    const sums = Object.fromEntries(inputs.map((input) => [input, fingerprintOf(input)]));
    entryFile?.write({ ...compiled, inputs: sums });
    return compiled;
  } finally {
    isCompiling = false;
  }
}
