import { isThenable } from '../../common/checks.js';
import type { CoreForAspects } from '../../common/core-for-aspects.js';
import { Chain, type Method, PREFIX, type Step, type Steps, waitFor } from './chain.js';
import { Invocation } from './invocation.js';
import type { MethodInfo } from './types.js';

declare const __classy$: CoreForAspects | undefined;

/** The function that takes a method's place, and sends each call through its chain. */
export function runnerFor(
  parts: readonly Steps[],
  method: Method,
  { name, isAsync }: MethodInfo,
  switchover: { readonly successor?: Method },
): Method {
  const start = parts.some(({ hasHits }) => hasHits)
    ? startAroundCache(parts, method)
    : startOf(new Chain(method, parts), method);
  return function (this: unknown, ...args: unknown[]): unknown {
    if (switchover.successor) return Reflect.apply(switchover.successor, this, args);
    // Under the hook, a double answers ahead of every aspect.
    const doubled = typeof __classy$ === 'object' && __classy$.callDouble?.(this, name, args);
    return doubled ? doubled.result : start(new Invocation(this, name, args, isAsync));
  };
}

type Start = (call: Invocation) => unknown;

function startOf(chain: Chain, method: Method): Start {
  const isShort = chain.prefix.length <= 1 && chain.suffix.length <= 1 && !chain.suffix[0]?.on;
  return isShort
    ? shortRun(chain, method, chain.prefix[0], chain.suffix[0])
    : (call) => chain.before(call, 0);
}

/** Moves the unranked steps to the outside of the cache, so that they see each caller and each answer. */
function startAroundCache(parts: readonly Steps[], method: Method): Start {
  const inner = parts.map(({ prefix, suffix }) => ({
    prefix: prefix.map((step) =>
      step.isUnranked ? { ...step, priority: PREFIX.cache + 1 } : step,
    ),
    suffix: suffix.filter((step) => !step.isUnranked),
  }));
  const start = startOf(new Chain(method, inner), method);
  const last = parts.flatMap(({ suffix }) => suffix.filter((step) => step.isUnranked));
  if (last.length === 0) return start;

  return (call) => {
    // A refresh in the background goes on with `call` after the caller has had its answer.
    const answer = call.fork();
    try {
      answer.result = start(call);
    } catch (error) {
      answer.fail(error);
    }
    const isDue = (): boolean => !call.isEarlyReturn || call.isCacheHit;
    const suffix = last.map((step) => ({ ...step, run: () => isDue() && step.run(answer) }));
    return new Chain(method, [{ prefix: [], suffix }]).afterMethod(answer);
  };
}

/**
 * The usual course of a call through one interceptor, without loops, so that V8 can inline it and
 * need not allocate the call. Anything unusual goes back to the chain.
 */
function shortRun(chain: Chain, method: Method, first?: Step, last?: Step): Start {
  const [prefix, suffix] = [first?.run, last?.run];
  const resume = (call: Invocation, outcome: unknown, next: () => unknown): unknown =>
    waitFor(outcome, call)?.then(next) ?? next();

  return (call) => {
    let outcome: unknown;
    try {
      outcome = prefix?.(call);
    } catch (error) {
      call.fail(error);
    }
    if (call.isAnswered && !call.threw && outcome === undefined) return call.result;
    if (call.threw || call.isAnswered || call.within || isThenable(outcome)) {
      return resume(call, outcome, chain.before.bind(chain, call, 1));
    }
    try {
      call.result = Reflect.apply(method, call.instance, call.args);
    } catch (error) {
      call.fail(error);
    }
    if (call.threw || isThenable(call.result)) return chain.afterMethod(call);
    outcome = suffix?.(call);
    return isThenable(outcome)
      ? resume(call, outcome, chain.after.bind(chain, call, 1))
      : call.result;
  };
}
