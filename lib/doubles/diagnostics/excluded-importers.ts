// classy reaches a dependency's function by assigning the variables of its importers. An excluded file gives no
// access to its variables.
import type { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot, isOwnCode, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import { currentHost, skippedModules } from '../../hosts/current-host.js';
import { moduleIdOf, resolveModule } from '../../hosts/resolve.js';
import { unseenCause } from '../../hosts/set-up.js';
import type { Bound } from '../../rewrite/module-table.js';
import { calleeName } from '../../rewrite/steps.js';
import type { Skip } from '../../runtime/module-records.js';
import { tableFor } from '../targets/module-text.js';
import { explainFile, isUnseen, notIntercepted } from './not-intercepted.js';

export function excludedFiles(causes: readonly Skip['cause'][] = ['excluded']): string[] {
  const { root } = currentConfig();
  return [...skippedModules()].flatMap(({ id: file, skip }) =>
    skip && causes.includes(skip.cause) && isProjectFile(root, file) && !isOwnCode(file)
      ? file
      : [],
  );
}

/** An error for the first of `files` that keeps the export in a variable of its own. */
export function excludedImporter(
  files: readonly string[],
  specifier: string,
  name: string,
): ClassyError[] {
  // A test imports the function in order to name it, and imports classy too.
  const isTest = (file: string): boolean =>
    importsInText(file).some(([from]) => isOwnCode(resolveModule(from, file, 'require') ?? ''));
  const file = files.find(
    (each) =>
      !isTest(each) &&
      importsInText(each).some(([from, key]) => from === specifier && key === name),
  );
  if (!file) return [];
  const cause = `${fromRoot(currentConfig().root, file)} imports it and is excluded, so its calls stayed real. Change the include or exclude globs`;
  return [notIntercepted(`'${specifier}#${name}'`, cause)];
}

/** An error for a file of the project that imports one of `ids`, and runs as it was written. */
export function unrewrittenImporter(
  label: string,
  ids: readonly string[],
): ClassyError | undefined {
  const file = excludedFiles(['excluded', 'early', 'unparsable']).find(importsOneOf(ids));
  return file === undefined ? undefined : explainFile(`${label} for all that import it`, file);
}

/** Reports an importer that the runner has not passed through classy's adapter. */
export function unseenImporter(label: string, ids: readonly string[]): ClassyError | undefined {
  const { root } = currentConfig();
  const file = currentHost()
    .loadedFiles()
    .filter((each) => isProjectFile(root, each) && isUnseen(realPathOfLoaded(each)))
    .find(importsOneOf(ids));
  if (file === undefined) return undefined;
  return notIntercepted(`${label} for ${fromRoot(root, file)}, which imports it`, unseenCause());
}

function importsOneOf(ids: readonly string[]): (file: string) => boolean {
  const isOneOf = (file: string, from: string): boolean =>
    (['import', 'require'] as const).some((how) => ids.includes(moduleIdOf(from, file, how) ?? ''));
  return (file) => importsInText(file).some(([from]) => isOneOf(file, from));
}

/** The specifier and the export behind each variable that a file takes from another module. */
export function importsInText(file: string): [specifier: string, name: string][] {
  const take = (value: Bound, rest: readonly string[]): [string, string][] => {
    if (value.type === 'Imported') return [[value.specifier, value.path[0] ?? '*']];
    if (value.type === 'Part')
      return typeof value.of === 'string' ? [] : take(value.of, [...value.path, ...rest]);
    const [first] =
      value.type === 'CallExpression' && calleeName(value) === 'require' ? value.arguments : [];
    return first?.type === 'StringLiteral' ? [[first.value, rest[0] ?? 'default']] : [];
  };
  return [...tableFor(file).values.values()].flatMap((value) => take(value, []));
}
