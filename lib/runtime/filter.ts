import { isThenable } from '../common/checks.js';
import { ClassyError } from '../common/errors.js';

/** Returns whether the class `name`, declared in the absolute path `file`, is intercepted. */
export type ClassFilter = (name: string, file: string) => boolean;

/** Enough of a class for the filter to judge it. */
export interface Named {
  readonly file: string;
  readonly names: readonly string[];
}

export type Judge = (subject: Named) => boolean;

let judge = judgeOf(undefined);

/** Sets the filter of the process, which also decides what is rewritten. */
export function setFilter(filter: ClassFilter | undefined): void {
  judge = judgeOf(filter);
}

export function passesProcessFilter(subject: Named): boolean {
  return judge(subject);
}

/** Asks a filter once for each class. */
export function judgeOf(filter: ClassFilter | undefined): Judge {
  if (!filter) return () => true;
  const verdicts = new WeakMap<Named, boolean>();
  return (subject) => {
    if (!verdicts.has(subject))
      verdicts.set(subject, verdictOf(filter(subject.names[0] ?? '', subject.file)));
    return verdicts.get(subject) === true;
  };
}

/** A promise is truthy, and would let every class through. */
function verdictOf(answer: unknown): boolean {
  if (!isThenable(answer)) return Boolean(answer);
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    'The filter of setClassFilter returned a promise. Return true or false at once.',
  );
}
