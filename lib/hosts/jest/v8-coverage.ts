import inspector = require('node:inspector');
import { fileOf } from '../../config/paths.js';
import { gapsOf } from '../../coverage/journal.js';
import { withoutGaps } from '../../coverage/offsets.js';
import type { Insertion } from '../../rewrite/plan.js';

type Rewrite = () => { length: number; insertions: readonly Insertion[] };
type Callback = (
  error: Error | null,
  reply?: inspector.Profiler.TakePreciseCoverageReturnType,
) => void;

const rewrites = new Map<string, Rewrite>();

const WRAPPER_END = '\n}});';

let isFiltering = false;

/** `rewrite` is called only if V8 coverage is taken for the file. */
export function hideFromV8Coverage(file: string, rewrite: Rewrite): void {
  rewrites.set(file, rewrite);
}

/**
 * With `coverageProvider: 'v8'`, jest asks the inspector for ranges and counts each as a branch. It
 * offers no hook there, so the ranges of inserted code are taken out of the inspector's reply.
 */
export function filterV8Coverage(): void {
  if (isFiltering) return;
  isFiltering = true;
  const session = inspector.Session.prototype as {
    post: (method: string, ...rest: unknown[]) => void;
  };
  const { post } = session;
  session.post = function (method, ...rest) {
    const callback = rest.at(-1) as Callback | undefined;
    if (method !== 'Profiler.takePreciseCoverage' || typeof callback !== 'function') {
      return post.call(this, method, ...rest);
    }
    const filtered: Callback = (error, reply) => {
      for (const script of reply?.result ?? []) {
        const { insertions = [], length = 0 } = rewrites.get(fileOf(script.url))?.() ?? {};
        if (insertions.length === 0) continue;
        // jest 29 runs the text inside a wrapper, which moves every offset.
        const total = script.functions[0]?.ranges[0]?.endOffset ?? 0;
        const lead = Math.max(0, total - length - WRAPPER_END.length);
        const moved = insertions.map((each): Insertion => ({
          ...each,
          offset: each.offset + lead,
          origin: each.origin && each.origin + lead,
        }));
        script.functions = withoutGaps(script.functions, gapsOf(moved));
      }
      callback(error, reply);
    };
    post.call(this, method, ...rest.slice(0, -1), filtered);
  };
}
