import { isThenable } from '../../common/checks.js';
import type { CoreForAspects } from '../../common/core-for-aspects.js';
import { type Chain, type Method, type Step, waitFor } from './chain.js';
import { Invocation } from './invocation.js';
import type { MethodInfo } from './types.js';

declare const __classy$: CoreForAspects | undefined;

/** The function that takes a method's place, and sends each call through its chain. */
export function runnerFor(
  chain: Chain,
  method: Method,
  { name, isAsync }: MethodInfo,
  switchover: { readonly successor?: Method },
): Method {
  const isShort = chain.prefix.length <= 1 && chain.suffix.length <= 1 && !chain.suffix[0]?.on;
  const start = isShort
    ? shortRun(chain, method, chain.prefix[0], chain.suffix[0])
    : (call: Invocation) => chain.before(call, 0);
  return function (this: unknown, ...args: unknown[]): unknown {
    if (switchover.successor) return Reflect.apply(switchover.successor, this, args);
    // Under the hook, a double answers ahead of every aspect.
    const doubled = typeof __classy$ === 'object' && __classy$.callDouble?.(this, name, args);
    return doubled ? doubled.result : start(new Invocation(this, name, args, isAsync));
  };
}

/**
 * The usual course of a call through one interceptor, without loops, so that V8 can inline it and
 * need not allocate the call. Anything unusual goes back to the chain.
 */
function shortRun(
  chain: Chain,
  method: Method,
  first?: Step,
  last?: Step,
): (call: Invocation) => unknown {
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
