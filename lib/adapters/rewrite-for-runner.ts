import type { Config } from '../config.js';
import { debug } from '../debug.js';
import type { Skip } from '../doubles/load-log.js';
import { isExcluded } from '../file-patterns.js';
import { isOwnCode } from '../paths.js';
import { planRewrite } from '../rewrite/plan-rewrite.js';
import {
  exceedsLimit,
  type Insertion,
  isRewritten,
  mayHoldClass,
  type Syntax,
  TOO_DEEP,
  TOO_LARGE,
} from '../rewrite/plan.js';
import { IGNORE_HINT } from '../rewrite/edits.js';
import { literal } from '../rewrite/syntax.js';

export interface RunnerFile {
  readonly config: Config;
  readonly file: string;
  /** What the runner's own compiler made of the file. */
  readonly code: string;
  readonly syntax: Syntax;
  /** A statement that loads classy's core, where the runner has not seen to that. */
  readonly prelude?: string;
}

/**
 * The insertions for a runner that loads and caches files by itself. It runs them elsewhere, so the
 * reason for leaving a file alone travels in the file.
 */
export function insertionsForRunner({
  config,
  file,
  code,
  syntax,
  prelude,
}: RunnerFile): readonly Insertion[] {
  if (isOwnCode(file) || isRewritten(code)) return [];
  const hasClass = mayHoldClass(code);
  // A test that registers a name before it loads any class has to find the adapter in place.
  if (!hasClass && !(prelude && code.includes('classy'))) {
    debug('skipped %s: no class', file);
    return [];
  }

  const skip = (why: Skip): Insertion[] => {
    debug('skipped %s: %s', file, 'detail' in why ? why.detail : why.cause);
    const note = `typeof __classy$=="object"&&__classy$.skipped(${literal(file)},${literal(why)});`;
    return [[code.length, `\n;${prelude ? IGNORE_HINT + prelude : ''}${IGNORE_HINT}${note}`, []]];
  };
  if (isExcluded(config, file)) return skip({ cause: 'excluded' });
  if (exceedsLimit(code)) return skip({ cause: 'unparsable', detail: TOO_LARGE });
  try {
    const { insertions } = planRewrite(code, file, syntax, { ignoreHints: true, prelude });
    debug('rewritten %s', file);
    return insertions;
  } catch (error) {
    return skip({
      cause: 'unparsable',
      detail: error instanceof RangeError ? TOO_DEEP : (error as Error).message,
    });
  }
}
