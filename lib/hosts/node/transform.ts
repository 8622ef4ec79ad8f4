import path = require('node:path');
import type { WarningCode } from '../../common/warnings.js';
import type { Config } from '../../config/config.js';
import { isExcluded } from '../../config/file-patterns.js';
import { isOwnCode, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import type { Entry } from '../../rewrite-cache/entry.js';
import { saveOwnCode } from '../../rewrite-cache/own-code.js';
import type { EntryFile, RewriteCache } from '../../rewrite-cache/rewrite-cache.js';
import {
  applyInsertions,
  type Insertion,
  isRewritten,
  mayNeedPlan,
  MODULE,
  type Plan,
  ranNote,
  type Rewrite,
  type Syntax,
} from '../../rewrite/plan.js';
import { debug } from '../../runtime/debug.js';
import type { Named } from '../../runtime/filter.js';
import type { Skip } from '../../runtime/module-records.js';
import { unstubbed } from '../../runtime/unstubbed.js';

/** What the transform needs from the thread that it works for. */
export interface Host {
  config(): Config;
  keeps(subject: Named): boolean;
  skipped(file: string, skip: Skip): void;
  warn(code: WarningCode, message: string): void;
  wantsSourceMap(file: string): boolean;
  /** Learns of each rewrite, where coverage offsets will have to be moved back. */
  readonly rewrote: ((rewrite: Rewrite) => void) | undefined;
  /** Learns of each entry that the cache in `dir` had. */
  foundWarm?(dir: string): void;
  /** Learns of each rewrite, where another tool formats the stack traces. */
  moved?(file: string, source: string, insertions: readonly Insertion[], isProject: boolean): void;
}

/** `file` is as Node spells it. With `'commonjs'`, no `_compile` will tell when the module has run. */
export type Transform = (source: string, file: string, syntax: Syntax) => string;

interface Job {
  readonly source: string;
  readonly file: string;
  readonly loadedAs: string;
  readonly syntax: Syntax;
  readonly isProject: boolean;
  /** False where it only gets its `notes`. */
  readonly isPlanned: boolean;
  readonly notes: readonly Insertion[];
}

const NO_CLASSES: Entry = { plan: { classes: [], insertions: [] } };

type Maps = typeof import('../source-maps.js');
const maps = (): Maps => require('../source-maps.js') as Maps;

/** The steps between a source as it is loaded and as it runs, which all hooks share. */
export function createTransform(host: Host): Transform {
  let cache: RewriteCache | undefined;

  function cacheIn(dir: string): RewriteCache {
    if (cache?.dir !== dir) {
      const { RewriteCache } =
        require('../../rewrite-cache/rewrite-cache.js') as typeof import('../../rewrite-cache/rewrite-cache.js');
      cache = new RewriteCache(dir, (message) => host.warn('CLASSY_CACHE_UNUSABLE', message));
    }
    return cache;
  }

  function entryFor(
    source: string,
    file: string,
    syntax: Syntax,
    isProject: boolean,
    entryFile?: EntryFile,
  ): Entry {
    const cached = entryFile?.read();
    if (cached && (cached.syntax ?? syntax) === syntax) {
      debug('cached %s', file);
      host.foundWarm?.(host.config().cacheDir);
      return cached;
    }
    const { tryPlan } =
      require('../../rewrite/try-plan.js') as typeof import('../../rewrite/try-plan.js');
    const outcome = tryPlan(source, file, syntax, { isProject });
    if (outcome.error === undefined) debug('rewritten %s', file);
    // Not kept: with more stack to spare, another run may manage it.
    if (outcome.isLimit) {
      host.warn(
        'CLASSY_FILE_SKIPPED',
        `${file} is ${outcome.error}, so it loads unchanged and its classes cannot be doubled. ` +
          'Add it to "exclude" to silence this.',
      );
    } else entryFile?.write(outcome.error === undefined ? outcome : { ...outcome, syntax });
    return outcome;
  }

  function namedExportsOf(source: string, file: string): readonly Insertion[] {
    const entryFile = cacheIn(host.config().cacheDir).entryFileFor<Insertion[]>(
      'names',
      file,
      source,
    );
    const cached = entryFile?.read();
    if (cached) return cached;
    const { restatedExports } =
      require('../../rewrite/named-exports.js') as typeof import('../../rewrite/named-exports.js');
    const insertions = restatedExports(source, '');
    entryFile?.write(insertions);
    return insertions;
  }

  function unfiltered(file: string, plan: Plan): readonly Insertion[] {
    const kept = plan.classes.map(({ names }) => host.keeps({ file, names }));
    if (!kept.includes(false)) return plan.insertions;
    const names = plan.classes.flatMap((own, index) => (kept[index] ? [] : [...own.names, '']));
    debug('skipped in %s: filtered %s', file, names.join(' '));
    host.skipped(file, { cause: 'filtered', names });
    return plan.insertions.filter(({ owners }) =>
      owners.some((owner) => owner === MODULE || kept[owner]),
    );
  }

  function rewrite({ source, file, loadedAs, syntax, isProject, isPlanned, notes }: Job): string {
    const entryFile = isPlanned
      ? cacheIn(host.config().cacheDir).entryFileFor('rewrite', file, source, String(isProject))
      : undefined;
    const entry = isPlanned ? entryFor(source, file, syntax, isProject, entryFile) : NO_CLASSES;
    if (entry.error !== undefined) {
      debug('skipped %s: %s', file, entry.error);
      host.skipped(file, { cause: 'unparsable', detail: entry.error });
    }

    const guards = unfiltered(file, entry.plan);
    const names = syntax === 'commonjs' && guards.length > 0 ? namedExportsOf(source, file) : [];
    const insertions =
      notes.length > 0 && entry.error === undefined ? [...guards, ...names, ...notes] : guards;
    if (insertions.length === 0) return source;
    const isMapped = host.wantsSourceMap(file) && path.isAbsolute(file);
    const trailer = isMapped
      ? mapComment({ file: loadedAs, source, insertions: guards }, entry, entryFile)
      : '';
    host.rewrote?.({
      file: loadedAs,
      source,
      insertions,
      trailer,
      ownMap: maps().readOwnMap(source, loadedAs),
    });
    host.moved?.(loadedAs, source, guards, isProject);
    return applyInsertions(source, insertions) + trailer;
  }

  function transform(source: string, loadedAs: string, file: string, syntax: Syntax): string {
    const config = host.config();
    // Dependencies are most of what a program loads, and only their classes are guarded.
    const isProject = isProjectFile(config.root, file);
    const needsPlan = mayNeedPlan(source, isProject, syntax === 'module');
    const notes = syntax === 'commonjs' ? [ranNote(source, file, 'module', '')] : [];
    if (!needsPlan && notes.length === 0) {
      debug('skipped %s: no class', file);
      return source;
    }
    if (isRewritten(source)) return source;
    const isLeftOut = isExcluded(config, file);
    if (isLeftOut) {
      debug('skipped %s: excluded', file);
      host.skipped(file, { cause: 'excluded' });
      if (notes.length === 0) return source;
    }

    const isPlanned = needsPlan && !isLeftOut;
    return unstubbed(() =>
      rewrite({ source, file, loadedAs, syntax, isProject, isPlanned, notes }),
    );
  }

  return (source, loadedAs, syntax) => {
    const file = realPathOfLoaded(loadedAs);
    if (isOwnCode(file)) return source;
    const text = transform(source, loadedAs, file, syntax);
    saveOwnCode(text === source ? 'passing' : `rewriting ${syntax}`, host.config().cacheDir);
    return text;
  };
}

function mapComment(
  { file, source, insertions }: Pick<Rewrite, 'file' | 'source' | 'insertions'>,
  entry: Entry,
  entryFile: EntryFile | undefined,
): string {
  if (!maps().movesColumns(source, insertions)) return '';
  // Not cached, since the map's file can change while the source does not.
  const own = maps().readOwnMap(source, file);
  if (own) return maps().commentFor(maps().shiftMap(own, source, insertions));

  const isWholePlan = insertions === entry.plan.insertions;
  const cached = isWholePlan ? entry.mappings : undefined;
  const mappings = cached ?? maps().mappingsToSource(source, insertions);
  if (isWholePlan && cached === undefined) entryFile?.write({ ...entry, mappings });
  return maps().commentFor(maps().mapToFile(file, mappings));
}
