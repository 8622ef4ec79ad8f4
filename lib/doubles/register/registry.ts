import Module = require('node:module');
import { isThenable } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { currentConfig } from '../../config/config.js';
import { currentHost } from '../../hosts/current-host.js';
import { followTests } from '../../hosts/follow-tests.js';
import { saveOwnCode } from '../../rewrite-cache/own-code.js';
import { endObservers, restartObservers, type ScopeHandle } from '../../runtime/module-host.js';
import { repairRestored } from '../bindings/restored-stubs.js';
import { projectFilesOnStack } from '../dispatch/callers.js';
import { trackCalls } from '../dispatch/original.js';
import { unrouted } from '../model/members.js';
import { createRegistration, type Registration, release } from '../model/registration.js';
import {
  closeScope,
  currentScope,
  openScope,
  openScopes,
  rootScope,
  runIn,
  type Scope,
} from '../model/scopes.js';
import { expectChanges } from '../targets/holders.js';

let stopWatchingEnd: (() => void) | undefined;
const starts = new WeakMap<Registration, () => void>();

export function newRegistration(
  given: Omit<Parameters<typeof createRegistration>[0], 'registrars'>,
): Registration {
  return createRegistration({ ...given, registrars: projectFilesOnStack() });
}

/** Puts a double in force in the current scope, in place of the one for the same `target`. */
export function register(
  registration: Registration,
  kind: keyof Scope['registrations'],
  target: unknown,
  engage: (scope: Scope) => void,
): void {
  const scope = currentScope();
  // A constant has one value at a time, so the old double of a module goes first.
  const old = kind === 'module' ? scope.registrations.module.get(target) : undefined;
  if (old) release(old);
  const start = (): void => {
    registration.reviews.length = 0;
    repairRestored();
    expectChanges();
    // Imports of a built-in module follow its properties only when Node is told to update them.
    const syncImports = (): void => unrouted(() => Module.syncBuiltinESMExports());
    registration.undo.push(trackCalls(), ...(registration.isShared ? [syncImports] : []));
    engage(scope);
    if (registration.isShared) syncImports();
  };
  starts.set(registration, start);
  try {
    start();
  } catch (error) {
    release(registration);
    if (old) starts.get(old)?.();
    throw error;
  }
  const registrations = scope.registrations[kind];
  const replaced = registrations.get(target);
  registrations.set(target, registration);
  // If the old registration's name has fitted nothing yet, the new registration reports that.
  const problems = replaced ? end([replaced]) : [];
  scope.problems.push(...problems.filter(({ code }) => code !== 'CLASSY_UNMATCHED_NAME'));
  if (scope === rootScope) stopWatchingEnd ??= currentHost().watchEnd();
  if (registration.order === 1) followRunner();
  saveOwnCode(`registering ${kind}`, currentConfig().cacheDir);
}

/** `hasFailed` says that an error is already being thrown, which a report must not hide. */
export function clearScope(scope: Scope, hasFailed = false): void {
  const kinds: string[] = [];
  const all = Object.entries(scope.registrations).flatMap(([kind, registrations]) => {
    const ending = [...registrations.values()];
    if (ending.length > 0) kinds.push(kind);
    registrations.clear();
    return ending;
  });
  if (scope === rootScope) {
    stopWatchingEnd?.();
    stopWatchingEnd = undefined;
  }
  repairRestored();
  report([...scope.problems.splice(0), ...end(all)], hasFailed, scope.onReport);
  for (const kind of kinds) saveOwnCode(`clearing ${kind}`, currentConfig().cacheDir);
}

function end(registrations: readonly Registration[]): ClassyError[] {
  try {
    return unrouted(() => registrations.flatMap(problemsOf));
  } finally {
    for (const registration of registrations.toReversed()) release(registration);
  }
}

/** A program that never calls `clear()` is told as well. */
function reviewAtEnd(): void {
  const all = Object.values(rootScope.registrations).flatMap((each) => [...each.values()]);
  report([...rootScope.problems.splice(0), ...unrouted(() => all.flatMap(problemsOf))], false);
}

endObservers.add(reviewAtEnd);
restartObservers.add(() => clearScope(rootScope, true));

function problemsOf({ label, reviews, usage }: Registration): ClassyError[] {
  const problems = [...usage.problems.values(), ...reviews.splice(0).flatMap((review) => review())];
  const { missed } = usage;
  usage.problems.clear();
  usage.missed = undefined;
  if (usage.answered.size > 0 || missed === undefined) return problems;
  const unused = new ClassyError(
    'CLASSY_UNUSED_DOUBLE',
    `The double for ${label} was never used, and ${missed} ran for real outside its scope. ` +
      'A scope does not follow work into a queue, timer, connection or fixture that began before ' +
      'it. Start that inside the scope, or register the double without one.',
  );
  return [...problems, unused];
}

function report(
  problems: readonly ClassyError[],
  hasFailed: boolean,
  onReport?: Scope['onReport'],
): void {
  const distinct = [...new Map(problems.map((problem) => [problem.message, problem])).values()];
  const [first] = distinct;
  if (first && currentConfig().strict && !hasFailed) {
    const error = new ClassyError(first.code, distinct.map(({ message }) => message).join('\n'));
    if (!onReport) throw error;
    return onReport(error);
  }
  for (const { code, message } of distinct) warn(code, message);
}

let stopFollowing: (() => void) | undefined;

function startScope(): ScopeHandle {
  const scope = openScope();
  stopFollowing ??= (
    require('./http-scopes.js') as typeof import('./http-scopes.js')
  ).followRequests();
  return {
    run: (fn) => runIn(scope, fn),
    end(hasFailed) {
      closeScope(scope);
      if (openScopes.size === 0) {
        stopFollowing?.();
        stopFollowing = undefined;
      }
      clearScope(scope, hasFailed);
    },
  };
}

/** Lets a runner that needs it keep its tests apart, and fail the test that caused a report. */
export function followRunner(): void {
  followTests({
    startScope,
    clearAll: () => clearScope(rootScope, true),
    hasDoubles: () => Object.values(currentScope().registrations).some(({ size }) => size > 0),
    takeReports(onReport) {
      const scope = currentScope();
      scope.onReport = onReport;
      return () => (scope.onReport = undefined);
    },
  });
}

export function runInNewScope<Result>(fn: () => Result): Result {
  const scope = startScope();
  const succeed = <Value>(value: Value): Value => (scope.end(), value);
  const fail = (error: unknown): never => {
    scope.end(true);
    throw error;
  };
  return scope.run(() => {
    let result: Result;
    try {
      result = fn();
      // A new promise, since a handler on the old one would hide an unhandled rejection.
      if (isThenable(result)) return Promise.resolve(result).then(succeed, fail) as Result;
    } catch (error) {
      return fail(error);
    }
    return succeed(result);
  });
}
