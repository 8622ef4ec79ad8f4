// A dependency's function is reached through its importers' variables, which an excluded file does not open.
import type { ClassyError } from '../../common/errors.js';
import { readText } from '../../common/files.js';
import { escaped } from '../../common/naming.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot, isProjectFile } from '../../config/paths.js';
import { loadLog } from '../../runtime/load-log.js';
import { notIntercepted } from './not-intercepted.js';

/** A test imports the function in order to name it. */
const TEST = /[._-](?:test|spec)\.\w+$/;

export function excludedFiles(): string[] {
  loadLog.collect();
  const { root } = currentConfig();
  return [...loadLog.skips].flatMap(([file, { cause }]) =>
    cause === 'excluded' && isProjectFile(root, file) && !TEST.test(file) ? file : [],
  );
}

/** An error for the first of `files` that keeps the export in a variable of its own. */
export function excludedImporter(
  files: readonly string[],
  specifier: string,
  name: string,
): ClassyError[] {
  const from = `['"]${escaped(specifier)}['"]`;
  const binding =
    name === 'default' ? '[\\w$]+' : `\\{[^}]*(?<![\\w$])${escaped(name)}(?![\\w$])[^}]*\\}`;
  const takes = RegExp(
    `^\\s*(?:import\\s*${binding}\\s*from\\s*${from}|(?:const|let|var)\\s*${binding}\\s*=\\s*require\\(${from}\\)(?![.(]))`,
    'm',
  );
  const file = files.find((each) => {
    const text = readText(each);
    return takes.test(text) && !/['"]classy\b/.test(text);
  });
  if (!file) return [];
  const cause = `${fromRoot(currentConfig().root, file)} imports it and is excluded, so its calls stayed real. Change the include or exclude globs`;
  return [notIntercepted(`'${specifier}#${name}'`, cause)];
}
