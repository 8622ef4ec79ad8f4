import type { Config } from '../config/config.js';
import { isExcluded } from '../config/file-patterns.js';
import { isOwnCode, isProjectFile, realPath } from '../config/paths.js';
import { BUILD } from '../rewrite-cache/rewrite-cache.js';
import {
  IGNORE_HINT,
  type Insertion,
  isRewritten,
  literal,
  mayNeedPlan,
  ranNote,
  type Syntax,
} from '../rewrite/plan.js';
import { restatedExports } from '../rewrite/named-exports.js';
import { debug } from '../runtime/debug.js';
import type { Skip } from '../runtime/module-records.js';

export interface RunnerFile {
  readonly config: Config;
  readonly file: string;
  /** What the runner's own compiler made of the file. */
  readonly code: string;
  readonly syntax: Syntax;
  /** A statement that loads classy's core, where the runner has not seen to that. */
  readonly prelude?: string;
  /** Whether it runs as CommonJS, in a registry of the runner's that classy cannot read. */
  readonly isRequired?: boolean;
  readonly isReprinted?: boolean;
}

const WATCH_REQUIRE = `${IGNORE_HINT}require===module.require&&(require=__classy$.watchRequire(require));`;

/** What a runner's cache has to be keyed by, besides the file. */
export function rewriteKeyOf({ root, include, exclude }: Config): unknown[] {
  return [BUILD, root, include, exclude];
}

/**
 * The insertions for a runner that loads and caches files by itself. It runs them elsewhere, so the
 * reason for leaving a file alone travels in the file.
 */
export function insertionsForRunner({
  config,
  file: loadedAs,
  code,
  syntax,
  prelude,
  isRequired,
  isReprinted,
}: RunnerFile): readonly Insertion[] {
  const file = realPath(loadedAs);
  if (isOwnCode(file) || isRewritten(code)) return [];
  const notes = isRequired ? [ranNote(code, file, 'module', IGNORE_HINT)] : [];
  // Whatever a compiler has made a module of, such as a Vue component. jest parses JSON as it is.
  const isProject = isProjectFile(config.root, file) && !file.endsWith('.json');
  const needsPlan = mayNeedPlan(code, isProject, !isRequired);
  // A test that registers a name before it loads any class has to find the adapter in place.
  if (!needsPlan && !(prelude && code.includes('classy'))) {
    debug('skipped %s: no class', file);
    return notes;
  }

  const skip = (why: Skip): Insertion[] => {
    debug('skipped %s: %s', file, 'detail' in why ? why.detail : why.cause);
    const note = `typeof __classy$=="object"&&__classy$.skipped(${literal(file)},${literal(why)});`;
    return [
      {
        offset: code.length,
        text: `\n;${prelude ? IGNORE_HINT + prelude : ''}${IGNORE_HINT}${note}`,
        owners: [],
      },
    ];
  };
  if (isExcluded(config, file)) return skip({ cause: 'excluded' });
  // A run that finds all its files in a cache needs no parser.
  const { tryPlan } = require('../rewrite/try-plan.js') as typeof import('../rewrite/try-plan.js');
  const { plan, error } = tryPlan(code, file, syntax, {
    ignoreHints: true,
    isReprinted,
    prelude: isRequired && isProject ? prelude + WATCH_REQUIRE : prelude,
    isProject,
  });
  if (error !== undefined) return skip({ cause: 'unparsable', detail: error });
  debug('rewritten %s', file);
  const hidesNames = isRequired && plan.insertions.length > 0;
  return [...plan.insertions, ...(hidesNames ? restatedExports(code, IGNORE_HINT) : []), ...notes];
}
