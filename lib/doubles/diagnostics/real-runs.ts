// Tells of a doubled function that no guard can answer for, and that runs through a reference from before.
import path = require('node:path');
import { ClassyError } from '../../common/errors.js';
import { escaped } from '../../common/naming.js';
import { skippedModules } from '../../hosts/current-host.js';
import { moduleRecord, type Use } from '../../runtime/module-records.js';
import { listenTo } from '../bindings/guards.js';
import { setTripwire } from '../bindings/tripwires.js';
import { callers, isOfProject } from '../dispatch/callers.js';
import { identityOf, markOf } from '../dispatch/function-calls.js';
import { isRunByItsDouble } from '../dispatch/original.js';
import { factOf } from '../facts/use-table.js';
import { unrouted } from '../model/members.js';
import { type Registration } from '../model/registration.js';
import type { Scope } from '../model/scopes.js';
import { hasOwnReference, routeOf, usesTaking, valuesAlong } from '../targets/recorded-uses.js';
import { watchTouches } from './touched-modules.js';
import { describeUse, reloadAdvice, shortPath } from './written-uses.js';

export interface Watch {
  readonly fn: object;
  /** Names the double in messages. */
  readonly label: string;
  /** The uses that took the real function, and so may have kept it. */
  readonly uses: readonly Use[];
  /** Whether a call that is starting is one that the double is there for. */
  isDoubled(receiver: unknown): boolean;
}

export function tellOfRuns(watch: Watch, registration: Registration, scope: Scope): void {
  const { fn, label, uses } = watch;
  const { undo, reviews, registrars } = registration;
  const ran = (receiver: unknown): undefined => {
    if (isRunByItsDouble(fn) || !watch.isDoubled(receiver)) return;
    const problem = ranForReal(label, uses);
    // Runs after the other reviews, since another review may know the cause, such as an excluded file.
    reviews.push(() => [problem]);
    stop();
  };
  const lost = (): void => {
    // A value that was only stored is in a variable or a plain object, and both follow the double.
    const kept = uses.filter((use) => !registrars.has(use.site.file) && !isStoredAtTop(use));
    const isTouched = watchTouches(
      kept.map(({ site }) => site.file),
      registration,
      scope,
    );
    reviews.push(() => {
      const use = kept.find(({ site }) => isTouched(site.file));
      return use
        ? [keptError(`${label} may have run for real, which classy could not watch`, use)]
        : [];
    });
  };
  const mark = markOf(fn);
  const stop = mark
    ? listenTo(mark.site, ({ key, receiver }) => (key === mark.key ? ran(receiver) : undefined))
    : setTripwire(fn, { ran, lost });
  undo.push(stop);
}

function isStoredAtTop(use: Use): boolean {
  const { kind, isTopLevel } = factOf(use);
  return kind === 'stored' && isTopLevel;
}

/** Makes the error for a real call that is starting now. */
export function ranForReal(label: string, uses: readonly Use[]): ClassyError {
  const files = callers().map(({ file }) => file);
  return unrouted(() => {
    // A module that passes on its own object passes it on again after a reset, so a reset is no cure.
    const curable = uses.filter(
      (use) => routeOf(use) ?? typeof valuesAlong(use).at(-1) === 'function',
    );
    const use =
      files.flatMap((file) => curable.filter(({ site }) => site.file === file))[0] ?? curable[0];
    const caller = callers().find(isOfProject);
    // A file that was not rewritten leaves no record of its imports.
    const isUnrecorded = !!caller && skippedModules().has(moduleRecord(caller.file));
    if (use && !isUnrecorded) return keptError(`${label} ran for real`, use);
    const message =
      `${label} ran for real${caller ? `, called from ${placeOf(caller.file)},` : ''} through a reference that classy cannot replace. ` +
      'Have that code call it through its export, or double what holds the reference, or register before that code loads.';
    return new ClassyError('CLASSY_NOT_INTERCEPTED', message);
  });
}

function keptError(fault: string, use: Use): ClassyError {
  const message = `${fault}: ${describeUse(use)} before the double was registered, and the program has kept it. ${reloadAdvice((use.loader?.latest?.hasRun ? use.loader : use.site).file, use)}`;
  return new ClassyError('CLASSY_TOO_LATE', message);
}

/** The line of a file's innermost caller. The text of a stack has passed through the source maps, which its frames have not. */
function placeOf(file: string): string {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = Infinity;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  const pattern = new RegExp(`${escaped(path.basename(file))}(?:\\?[^:]*)?(:\\d+)`, 'g');
  // The stack's text also has a frame for the function that was called, which can be in the same file.
  const count = callers().filter((caller) => caller.file === file).length;
  return shortPath(file) + ([...stack.matchAll(pattern)].at(-count)?.[1] ?? '');
}

export function isTestsOwnReference(fn: object, { registrars }: Registration): boolean {
  const file = callers()[0]?.file ?? '';
  return registrars.has(file) && hasOwnReference(file, identityOf(fn));
}

/** The uses outside the test that have got a function itself, and not a double of it. */
export function keepingUses(fn: object, { registrars }: Registration): Use[] {
  return usesTaking(identityOf(fn)).filter(
    ({ site, gotReal }) => gotReal && !registrars.has(site.file),
  );
}
