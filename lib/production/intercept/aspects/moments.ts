import { isThenable, messageOf, oneOrMore } from '../../../common/checks.js';
import { warn } from '../../../common/warnings.js';
import type { Step, Steps } from '../chain.js';
import type { Invocation } from '../invocation.js';
import type { Moment } from '../types.js';

export const someMoments = oneOrMore([
  "'pre', 'post' or 'exception'",
  (value) => ['pre', 'post', 'exception'].includes(value as string),
]);

/** The steps that call `run` at each of the chosen moments. */
export function stepsAt(
  on: Moment | readonly Moment[],
  priorities: Record<Moment, number>,
  run: (call: Invocation, moment: Moment) => unknown,
): Steps {
  const at = (moment: Moment, only?: Step['on']): Step[] =>
    [on].flat().includes(moment)
      ? [{ priority: priorities[moment], on: only, run: (call) => run(call, moment) }]
      : [];
  return { prefix: at('pre'), suffix: [...at('post', 'result'), ...at('exception', 'exception')] };
}

/** Runs a handler whose failure must not become the call's, and so is raised as a warning. */
export function sideEffect(
  what: string,
  call: Invocation,
  run: () => unknown,
): Promise<unknown> | undefined {
  const report = (error: unknown): void =>
    warn('CLASSY_HANDLER_FAILED', `${what} for ${call.label} failed: ${messageOf(error)}`);
  try {
    const outcome = run();
    const pending = isThenable(outcome) ? Promise.resolve(outcome).catch(report) : undefined;
    return call.canWait ? pending : undefined;
  } catch (error) {
    report(error);
    return undefined;
  }
}
