// Code under test that catches errors also catches classy's, and a test of its error path then passes for
// the wrong reason. So such an error is reported at clear(), unless the test has looked at it.
import { ClassyError } from '../../common/errors.js';
import { dataDescriptor } from '../../common/prototypes.js';
import { currentConfig } from '../../config/config.js';
import { fileOf, fromRoot } from '../../config/paths.js';
import { isAssertion } from '../../hosts/node/frames.js';
import { resolveModule } from '../../hosts/resolve.js';
import { isRunnersWork } from '../../hosts/runner-packages.js';
import { moduleSites } from '../../runtime/modules.js';
import { unrouted } from '../model/members.js';
import { noteProblem, type Registration } from '../model/registration.js';
import { importersOf } from '../targets/importers.js';
import { type Caller, callers, isOfProject } from './callers.js';

/** The properties of an error that an assertion reads. `instanceof ClassyError` reads the code. */
const TELLING_KEYS = ['code', 'message', 'name'] as const;

/**
 * Gives the error back, for the caller to throw. With `isSlip`, an assertion library has to read the code:
 * jest and chai read the message even where any error will do.
 */
export function mustReachTest(
  registration: Registration,
  error: ClassyError,
  isSlip = false,
): ClassyError {
  const thrownThrough = callers();
  const caller = unrouted(() => codeUnderTest(registration, thrownThrough));
  if (!caller) return error;
  const place = caller.library ?? fromRoot(currentConfig().root, caller.file);
  const report = new ClassyError(
    error.code,
    `${error.message} That error was thrown into ${place}, and the test did not check it. ` +
      `If the test is meant to cause it, assert on its code, ${error.code}.`,
  );
  noteProblem(registration, report);
  watchReads(error, (key) => {
    const stack = callers();
    const at = stack.findIndex(isOfProject);
    const reader = stack[at];
    if (reader && !stack.slice(0, at).some(({ file }) => isAssertion(file))) {
      const isVague = isSlip && key !== 'code' && stack[0]?.library !== undefined;
      if (isVague || !isTest(registration, reader.file, thrownThrough)) return false;
    }
    registration.usage.problems.delete(report.message);
    return true;
  });
  return error;
}

/** The innermost frame that could catch the error before the test does. */
function codeUnderTest({ registrars }: Registration, stack: readonly Caller[]): Caller | undefined {
  const own = stack.find((caller) => isOfProject(caller) && !registrars.has(caller.file));
  if (own) return own;
  // A library that the test has called can catch the error too.
  const test = stack.findIndex(isOfProject);
  const inner = test >= 0 ? stack.slice(0, test) : stack;
  const libraries = inner.flatMap(({ library }) => library ?? []);
  return isRunnersWork(libraries) ? undefined : inner.find(({ library }) => library);
}

function isTest(
  { registrars }: Registration,
  file: string,
  thrownThrough: readonly Caller[],
): boolean {
  // A helper that has called the test's own function, or an assertion, gets the error after the test.
  const test = thrownThrough.findIndex(
    (caller) => registrars.has(caller.file) || isAssertion(caller.file),
  );
  if (test >= 0 && thrownThrough.slice(test).some((caller) => caller.file === file)) return true;
  // A set-up file can register a double for a test. A test's file is known by having no importer.
  return registrars.has(file) || unrouted(() => !isImported(file));
}

/** Also counts an import by a computed specifier, which only the record of the run shows. */
function isImported(file: string): boolean {
  return (
    importersOf(file).length > 0 ||
    moduleSites.some((site) =>
      [...site.reached.values()].some(
        ({ specifier }) =>
          specifier && resolveModule(fileOf(specifier), site.file, 'import') === file,
      ),
    )
  );
}

/** Asks `isSeen` at each read. Once that says yes, the error is an ordinary one again. */
function watchReads(error: ClassyError, isSeen: (key: string) => boolean): void {
  // Formatting the stack reads the message, and V8 may put that off until any later moment.
  void error.stack;
  const originals = TELLING_KEYS.map((key) => ({
    key,
    value: error[key],
    own: Reflect.getOwnPropertyDescriptor(error, key),
  }));
  const restore = (): void => {
    for (const { key, own } of originals) {
      if (own) Reflect.defineProperty(error, key, own);
      else Reflect.deleteProperty(error, key);
    }
  };
  for (const original of originals) {
    const { key, own } = original;
    Reflect.defineProperty(error, key, {
      get() {
        if (isSeen(key)) restore();
        return original.value;
      },
      set(value: string) {
        original.value = value;
        original.own = { ...dataDescriptor(value), ...own, value };
      },
      enumerable: own?.enumerable ?? false,
      configurable: true,
    });
  }
}
