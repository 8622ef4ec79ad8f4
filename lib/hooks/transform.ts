import path = require('node:path');
import type { Config } from '../config.js';
import { debug } from '../debug.js';
import type { DiskCache, Shelf } from '../disk-cache/disk-cache.js';
import type { Entry } from '../disk-cache/entry.js';
import type { Named } from '../doubles/filter.js';
import type { Skip } from '../doubles/load-log.js';
import { isExcluded } from '../file-patterns.js';
import { isOwnCode } from '../paths.js';
import {
  applyInsertions,
  exceedsLimit,
  type Insertion,
  isRewritten,
  mayHoldClass,
  type Plan,
  type Syntax,
  TOO_DEEP,
  TOO_LARGE,
} from '../rewrite/plan.js';
import type { WarningCode } from '../warnings.js';

/** What the transform needs from the thread that it works for. */
export interface Host {
  config(): Config;
  keeps(subject: Named): boolean;
  skipped(file: string, skip: Skip): void;
  warn(code: WarningCode, message: string): void;
  wantsSourceMap(file: string): boolean;
  /** Learns of each rewrite, where coverage offsets will have to be moved back. */
  readonly rewrote: ((rewrite: Rewrite) => void) | undefined;
}

export interface Rewrite {
  readonly file: string;
  readonly source: string;
  readonly insertions: readonly Insertion[];
  /** The comment with a source map that was added at the end, or nothing. */
  readonly trailer: string;
}

export type Transform = (source: string, file: string, syntax: Syntax) => string;

const NO_PLAN: Plan = { classes: [], insertions: [] };

/** The steps between a source as it is loaded and as it runs, which all hooks share. */
export function createTransform(host: Host): Transform {
  let cache: DiskCache | undefined;

  function cacheIn(dir: string): DiskCache {
    if (cache?.dir !== dir) {
      const { DiskCache } =
        require('../disk-cache/disk-cache.js') as typeof import('../disk-cache/disk-cache.js');
      cache = new DiskCache(dir, (message) => host.warn('CLASSY_CACHE_UNUSABLE', message));
    }
    return cache;
  }

  function giveUp(file: string, why: string): Entry {
    host.warn(
      'CLASSY_FILE_SKIPPED',
      `${file} is ${why}, so it loads unchanged and its classes cannot be doubled. ` +
        'Add it to "exclude" to silence this.',
    );
    return { plan: NO_PLAN, error: why };
  }

  function entryFor(source: string, file: string, syntax: Syntax, shelf?: Shelf): Entry {
    const cached = shelf?.read();
    if (cached && (cached.syntax ?? syntax) === syntax) {
      debug('cached %s', file);
      return cached;
    }
    const { planRewrite } =
      require('../rewrite/plan-rewrite.js') as typeof import('../rewrite/plan-rewrite.js');
    let entry: Entry;
    try {
      entry = { plan: planRewrite(source, file, syntax) };
      debug('rewritten %s', file);
    } catch (error) {
      // Not kept: with more stack to spare, another run may manage it.
      if (error instanceof RangeError) return giveUp(file, TOO_DEEP);
      entry = { plan: NO_PLAN, error: (error as Error).message, syntax };
    }
    shelf?.write(entry);
    return entry;
  }

  function unfiltered(file: string, plan: Plan): readonly Insertion[] {
    const kept = plan.classes.map(({ names }) => host.keeps({ file, names }));
    if (!kept.includes(false)) return plan.insertions;
    const names = plan.classes.flatMap((own, index) => (kept[index] ? [] : [...own.names, '']));
    debug('skipped in %s: filtered %s', file, names.join(' '));
    host.skipped(file, { cause: 'filtered', names });
    return plan.insertions.filter(([, , owners]) => owners.some((owner) => kept[owner]));
  }

  return (source, file, syntax) => {
    if (!mayHoldClass(source)) {
      debug('skipped %s: no class', file);
      return source;
    }
    if (isOwnCode(file) || isRewritten(source)) return source;
    const config = host.config();
    if (isExcluded(config, file)) {
      debug('skipped %s: excluded', file);
      host.skipped(file, { cause: 'excluded' });
      return source;
    }

    const isTooLarge = exceedsLimit(source);
    const shelf = isTooLarge
      ? undefined
      : cacheIn(config.cacheDir).shelfFor('rewrite', file, source);
    const entry = isTooLarge ? giveUp(file, TOO_LARGE) : entryFor(source, file, syntax, shelf);
    if (entry.error !== undefined) {
      debug('skipped %s: %s', file, entry.error);
      host.skipped(file, { cause: 'unparsable', detail: entry.error });
    }

    const insertions = unfiltered(file, entry.plan);
    if (insertions.length === 0) return source;
    const isMapped = host.wantsSourceMap(file) && path.isAbsolute(file);
    const trailer = isMapped ? mapComment({ file, source, insertions }, entry, shelf) : '';
    host.rewrote?.({ file, source, insertions, trailer });
    return applyInsertions(source, insertions) + trailer;
  };
}

function mapComment(
  { file, source, insertions }: Omit<Rewrite, 'trailer'>,
  entry: Entry,
  shelf: Shelf | undefined,
): string {
  const maps = require('./source-maps.js') as typeof import('./source-maps.js');
  if (!maps.movesColumns(source, insertions)) return '';
  // Not cached, since the map's file can change while the source does not.
  const own = maps.readOwnMap(source, file);
  if (own) return maps.commentFor(maps.shiftMap(own, source, insertions));

  const isWholePlan = insertions === entry.plan.insertions;
  const cached = isWholePlan ? entry.mappings : undefined;
  const mappings = cached ?? maps.mappingsToSource(source, insertions);
  if (isWholePlan && cached === undefined) shelf?.write({ ...entry, mappings });
  return maps.commentFor(maps.mapToFile(file, mappings));
}
