import { isThenable } from '../../common/checks.js';
import type { Awaitable } from './types.js';

/** Work that is written once, and is synchronous wherever its stores are. */
export type Task<Result = void> = Generator<PromiseLike<unknown>, Result, unknown>;

/** The `await` of a task: `yield* wait(value)`. */
export function* wait<Value>(value: Value | PromiseLike<Value>): Task<Value> {
  return (isThenable(value) ? yield value : value) as Value;
}

export function run<Result>(task: Task<Result>): Awaitable<Result> {
  const follow = (step: IteratorResult<PromiseLike<unknown>, Result>): Awaitable<Result> =>
    step.done
      ? step.value
      : Promise.resolve(step.value).then(
          (value) => follow(task.next(value)),
          (error) => follow(task.throw(error)),
        );
  return follow(task.next());
}

/** As `run`, with a promise whether the task waits, returns or throws. */
export function runAsync<Result>(task: Task<Result>): Promise<Result> {
  return new Promise((resolve) => resolve(run(task)));
}

/** Gives a function that starts the task, or else joins the run of it that is under way. */
export function inOneRun<Result>(start: () => Task<Result>): () => Awaitable<Result> {
  let running: Promise<Result> | undefined;
  return () => {
    if (running) return running;
    const outcome = run(start());
    return isThenable(outcome) ? (running = outcome.finally(() => (running = undefined))) : outcome;
  };
}

export function all<Value>(values: Awaitable<Value>[]): Awaitable<Value[]> {
  return values.some(isThenable) ? Promise.all(values) : (values as Value[]);
}
