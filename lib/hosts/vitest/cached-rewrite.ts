// vitest compiles each file anew in each run, unless its own module cache is on.
import { warn } from '../../common/warnings.js';
import { currentConfig } from '../../config/config.js';
import { RewriteCache } from '../../rewrite-cache/rewrite-cache.js';
import type { Insertion } from '../../rewrite/plan.js';
import { insertionsForRunner, rewriteKeyOf } from '../rewrite-for-runner.js';
import { mappingsToSource } from '../source-maps.js';

interface Rewritten {
  readonly insertions: readonly Insertion[];
  readonly mappings: string;
}

let cache: RewriteCache | undefined;

export function rewriteOf(file: string, code: string): Rewritten {
  const config = currentConfig();
  cache ??= new RewriteCache(config.cacheDir, (message) => warn('CLASSY_CACHE_UNUSABLE', message));
  const entry = cache.entryFileFor<Rewritten>(
    'vitest',
    file,
    code,
    JSON.stringify(rewriteKeyOf(config)),
  );
  const known = entry?.read();
  if (known) return known;
  const insertions = insertionsForRunner({ config, file, code, syntax: 'unknown' });
  const made = {
    insertions,
    mappings: insertions.length > 0 ? mappingsToSource(code, insertions) : '',
  };
  entry?.write(made);
  return made;
}
