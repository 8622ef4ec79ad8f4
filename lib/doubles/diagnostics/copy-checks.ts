// Refuses the replacements of a private copy that would leave real code in their place.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { readText } from '../../common/files.js';
import { hasName } from '../../common/tokens.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import { memberNamesOf, unrouted } from '../model/members.js';
import { type Slip, slipsAmong } from '../model/spelling.js';
import { isStub } from '../model/stubs.js';
import type { CopyKey } from '../targets/copy-keys.js';
import { importListOf } from '../targets/module-text.js';
import { RealModule } from '../targets/real-module.js';
import { takenForFactory } from './replacements.js';

/** `untaken` are the keys that the copy of `file` has not loaded in its run. A declared import should have. */
export function checkAllTaken(file: string, untaken: readonly CopyKey[]): void {
  const dropped = untaken.find(
    ({ imports }) => imports.length > 0 && imports.every(({ isDeclared }) => isDeclared),
  );
  if (!dropped || importListOf(file).isOpen) return;
  throw new ClassyError(
    'CLASSY_UNMATCHED_NAME',
    `${fromRoot(currentConfig().root, file)} never loaded the replacement for '${dropped.key}'. ` +
      'A compiler drops an import that takes no value: replace the module that the values come from. ' +
      'On Node 20, a mock.module() of the same module also wins over the replacement.',
  );
}

/** Throws for a partial replacement that is a factory, or has a misspelt export. It may add an export that `file` uses. */
export function checkFit(
  file: string,
  { key, ids, given }: CopyKey & { given: unknown },
  real: unknown,
): void {
  const factory =
    typeof given === 'function' &&
    unrouted(() =>
      takenForFactory({ double: given, label: `'${key}'` }, new RealModule(ids, false)),
    );
  if (factory) throw factory;
  const slip = unrouted(() =>
    nearMisses(given, real).find(({ name }) => !hasName(readText(file), name)),
  );
  if (!slip) return;
  throw new ClassyError(
    'CLASSY_UNKNOWN_MEMBER',
    `The replacement for '${key}' has ${slip.name}, which that module does not export. Did you mean ${slip.meant}?`,
  );
}

/** The members of a partial replacement that the real module lacks, and that nearly spell one of its exports. */
function nearMisses(given: unknown, real: unknown): Slip[] {
  // Either side can have its members on the default export.
  const namesOf = (exports: unknown, list: (object: object) => string[]): string[] => {
    const inner: unknown = isObject(exports) ? Reflect.get(exports, 'default') : undefined;
    return [exports, inner].filter(isObject).flatMap(list);
  };
  const own = namesOf(given, (object) => (isStub(object) ? [] : Object.keys(object)));
  return slipsAmong(own, namesOf(real, memberNamesOf));
}
