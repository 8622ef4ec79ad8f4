import { type PlanOptions, planRewrite } from './plan-rewrite.js';
import type { Outcome, Syntax } from './plan.js';

const MAX_BYTES = 32 * 1024 * 1024;
const plan = { classes: [], insertions: [] };

/** A source's plan, or an empty one and the reason. */
export function tryPlan(
  source: string,
  file: string,
  syntax: Syntax,
  options?: PlanOptions,
): Outcome {
  if (Buffer.byteLength(source) > MAX_BYTES) return { plan, error: 'over 32 MB', isLimit: true };
  try {
    return { plan: planRewrite(source, file, syntax, options) };
  } catch (error) {
    if (error instanceof RangeError)
      return { plan, error: 'nested too deeply to parse', isLimit: true };
    return { plan, error: (error as Error).message };
  }
}
