import { ClassyError } from '../../common/errors.js';
import { runningFiles } from '../../runtime/module-records.js';
import { lastRun } from '../../runtime/modules.js';
import { markTime } from '../../runtime/run-record.js';
import type { ClassRecord, Key, Side } from '../../runtime/slots.js';
import type { ProxyOptions } from './types.js';

/** A double that is in force. A copy with another `double` serves one instance, or one nested member. */
export interface Registration {
  readonly side: Side;
  readonly double: object;
  readonly options: ProxyOptions;
  /** Names the target in messages. */
  readonly label: string;
  /** Rises with each registration, so that the later of two for one class wins. */
  readonly order: number;
  /** The CommonJS files that were part-way through loading at the registration. */
  readonly wasLoading: readonly string[];
  /** The last run of a module that began before the registration. */
  readonly lastRun: number;
  /** The time of the registration, on the clock of the run's record. */
  readonly time: number;
  /** The project's files that were on the stack at the registration: the test and its helpers. */
  readonly registrars: ReadonlySet<string>;
  /** The steps that undo the registration. */
  readonly undo: (() => void)[];
  /** The classes that the double answers for. */
  readonly classes: Set<ClassRecord>;
  /** These run when the registration ends, and report what the double has missed. */
  readonly reviews: (() => ClassyError[])[];
  readonly usage: Usage;
  readonly factory?: Factory;
  /** Where a module exports the class: the member of the module's double that takes the class's place. */
  readonly constructorStub?: object;
  /** How far below the doubled class or object a nested member is. */
  readonly depth?: number;
  /** Where the double is a member of another double: the outermost of those doubles. */
  readonly outermost?: object;
  /** The real objects through which the doubled member was reached. */
  readonly above?: readonly object[];
  /** Set for a target that Node and the runner use too. The double then answers only the program's calls. */
  readonly isShared?: boolean;
  /** Set for the double of one object, whose data is replaced as well as its methods. */
  readonly replacesData?: boolean;
  /** Set for a function's double: the member of `double` that answers, with the call's own `this`. */
  readonly member?: Key;
  /** Set when a second class fits the target's name, after the registering call has returned. */
  ambiguity?: ClassyError;
}

/** Makes a double for each `new`, and knows which instance each is for. */
export interface Factory {
  readonly made: object[];
  readonly doubles: WeakSet<object>;
  /** True while the factory runs. `new` is then real, so that a double can be an instance of the class. */
  readonly isMaking: boolean;
  create(registration: Registration, args: ArrayLike<unknown>): Registration;
  assign(instance: object, own: Registration): void;
  expect(prototype: object, own: Registration): void;
  /** The registration of the instance that `chain` starts with, or inherits from. */
  registrationFor(registration: Registration, chain: readonly object[]): Registration;
}

export interface Usage {
  /** The keys that the double has been asked for. `new` counts as 'constructor'. */
  readonly answered: Set<Key>;
  /** Describes real code that ran because the double's scope did not reach it. */
  missed?: string;
  /** Faults that showed while the program ran, by their messages. */
  readonly problems: Map<string, ClassyError>;
}

let count = 0;

export function createRegistration(
  given: Pick<
    Registration,
    | 'side'
    | 'double'
    | 'options'
    | 'label'
    | 'factory'
    | 'isShared'
    | 'replacesData'
    | 'member'
    | 'registrars'
  >,
): Registration {
  return {
    ...given,
    order: ++count,
    wasLoading: [...runningFiles],
    lastRun: lastRun(),
    time: markTime(),
    undo: [],
    classes: new Set(),
    reviews: [],
    usage: { answered: new Set(), problems: new Map() },
  };
}

/** Keeps a fault for `clear()` to report, where throwing would break the program's own code. */
export function noteProblem({ usage }: Registration, problem: ClassyError): void {
  usage.problems.set(problem.message, problem);
}

export function release(registration: Registration): void {
  for (const undo of registration.undo.splice(0).reverse()) undo();
}

/** Runs a step that the program's own code has set off. An error of classy's must not break the program there. */
export function notThrowing(registration: Registration, step: () => unknown): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof ClassyError)) throw error;
    noteProblem(registration, error);
  }
}
