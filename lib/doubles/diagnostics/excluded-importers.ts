// A dependency's function is reached through its importers' variables, which an excluded file does not open.
import type { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot, isOwnCode, isProjectFile } from '../../config/paths.js';
import { resolveModule } from '../../hosts/resolve.js';
import type { Bound } from '../../rewrite/module-table.js';
import { calleeName } from '../../rewrite/steps.js';
import { loadLog } from '../../runtime/load-log.js';
import { tableFor } from '../targets/exports.js';
import { notIntercepted } from './not-intercepted.js';

export function excludedFiles(): string[] {
  loadLog.collect();
  const { root } = currentConfig();
  return [...loadLog.skips].flatMap(([file, { cause }]) =>
    cause === 'excluded' && isProjectFile(root, file) ? file : [],
  );
}

/** An error for the first of `files` that keeps the export in a variable of its own. */
export function excludedImporter(
  files: readonly string[],
  specifier: string,
  name: string,
): ClassyError[] {
  const file = files.find((each) => {
    const taken = importsInText(each);
    // A test imports the function in order to name it, and imports classy too.
    const isTest = taken.some(([from]) => isOwnCode(resolveModule(from, each, 'require') ?? ''));
    return !isTest && taken.some(([from, key]) => from === specifier && key === name);
  });
  if (!file) return [];
  const cause = `${fromRoot(currentConfig().root, file)} imports it and is excluded, so its calls stayed real. Change the include or exclude globs`;
  return [notIntercepted(`'${specifier}#${name}'`, cause)];
}

/** The specifier and the export behind each variable that a file takes from another module. */
function importsInText(file: string): [specifier: string, name: string][] {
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
