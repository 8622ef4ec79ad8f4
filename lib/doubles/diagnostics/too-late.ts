// `const transport = createTransport()` at the top of a module has run before any `beforeEach`.
import { ClassyError } from '../../common/errors.js';
import type { NotedCall, LoadContext, Use } from '../../runtime/module-records.js';
import { factOf } from '../facts/use-table.js';
import { hasBehaviour } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import type { Scope } from '../model/scopes.js';
import { isTaken, keptValueOf } from '../targets/recorded-uses.js';
import { isLive, watchTouches } from './touched-modules.js';
import { describeUse, reloadAdvice, shortPath } from './written-uses.js';

/** Something in the record of the run that a double would have answered, had it been there. */
export interface EarlierUse {
  readonly what: Use | NotedCall;
  /** Whether that part of the double has gone unused. Asked as the double ends. */
  isUnused(): boolean;
}

/** Reports the first earlier use whose result is kept by a module that the test has touched. */
export function watchEarlierUses(
  registration: Registration,
  scope: Scope,
  all: readonly EarlierUse[],
): void {
  const kept = all.flatMap((earlier) =>
    keepersOf(earlier.what, registration).map((file) => ({ ...earlier, file })),
  );
  if (kept.length === 0) return;
  const { registrars, reviews, label, usage } = registration;
  const files = kept.flatMap(({ file }) => (registrars.has(file) ? [] : file));
  const isTouched = watchTouches(files, registration, scope);
  // A call whose result was dropped has left nothing real behind, and matters only if nothing else answered.
  const matters = (what: Use | NotedCall): boolean =>
    usage.answered.size === 0 ||
    ('number' in what && !['call', 'handover'].includes(factOf(what).kind));
  reviews.push(() => {
    const late = kept.find(
      (each) =>
        matters(each.what) &&
        each.isUnused() &&
        (registrars.has(each.file) || isTouched(each.file)),
    );
    if (!late) return [];
    const message =
      `The double for ${label} came too late: ${describe(late.what)}, before this double was registered, ` +
      `and that part of the double was never used. ${reloadAdvice(late.file, 'number' in late.what ? late.what : undefined)}${resultAdvice(late.what)}`;
    return [new ClassyError('CLASSY_TOO_LATE', message)];
  });
}

/** The files that may still have what a use gave. */
function keepersOf(what: Use | NotedCall, { registrars, lastRun }: Registration): string[] {
  const use = 'number' in what ? what : undefined;
  // A test file may use the real thing on purpose.
  if (use && registrars.has(use.site.file)) return [];
  const { loader, run = 0 } = what;
  const keepers = use && isKeptByItsModule(use) ? [use.site.file] : [];
  if (!loader?.latest || loader.latest.ordinal !== run || run > lastRun) return keepers;
  if (!registrars.has(loader.file))
    return loader.latest.hasRun ? [loader.file, ...keepers] : keepers;
  // As in `const app = createApp()`. The rest of a test file's load makes fixtures, or is an earlier test.
  return what.cause && isLive(keptValueOf(what.cause)) ? [loader.file, ...keepers] : keepers;
}

/**
 * True for a result that went into a top-level variable, and for a module that was loaded lazily. The time of
 * the use does not matter.
 */
function isKeptByItsModule(use: Use): boolean {
  const { root, kind, isTopLevel } = factOf(use);
  if (isTopLevel) return false;
  return (
    (keptValueOf(use) ?? undefined) !== undefined ||
    (typeof root === 'number' && isTaken(use) && kind !== 'borrowed')
  );
}

function describe(what: Use | NotedCall): string {
  if ('number' in what) return describeUse(what) + during(what, what.site.file);
  const line = what.cause ? describeUse(what.cause) : shortPath(what.loader?.file ?? '');
  return `${line} while it loaded, and the real code ran`;
}

function during({ loader }: LoadContext, file: string): string {
  if (!loader?.latest?.hasRun) return ' in an earlier call';
  return ` while ${loader.file === file ? 'it' : shortPath(loader.file)} loaded`;
}

function resultAdvice(what: Use | NotedCall): string {
  const canBeDoubled =
    'number' in what && factOf(what).kind === 'result' && hasBehaviour(keptValueOf(what));
  return canBeDoubled ? ` Or double the result: ${doubleOfResult(what)}.` : '';
}

export function doubleOfResult(use: Use): string {
  return `registerObjectProxy('./${shortPath(use.site.file)}#${factOf(use).keptIn.at(-1)}', ...)`;
}
