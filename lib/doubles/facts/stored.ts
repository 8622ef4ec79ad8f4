// Keeps the parser's findings about a text in the rewrite cache, so that a warm run needs no parser.
import { currentConfig } from '../../config/config.js';
import type { RewriteCache } from '../../rewrite-cache/rewrite-cache.js';

let cache: RewriteCache | undefined;

/** `step` names the question, and `text` is the input. The entry is deleted when `file` is. */
export function stored<Found>(step: string, file: string, text: string, find: () => Found): Found {
  const { cacheDir } = currentConfig();
  if (cache?.dir !== cacheDir) {
    const { RewriteCache } =
      require('../../rewrite-cache/rewrite-cache.js') as typeof import('../../rewrite-cache/rewrite-cache.js');
    // The hook has told of a folder that cannot be used.
    cache = new RewriteCache(cacheDir, () => undefined);
  }
  const entry = cache.entryFileFor<Found>(step, file, text);
  const known = entry?.read();
  if (known) return known;
  const found = find();
  entry?.write(found);
  return found;
}
