// Where each runner looks for the file that a mock with no factory stands for.
import fs = require('node:fs');
import path = require('node:path');
import { isFile } from '../../common/files.js';
import { sourceFor } from '../../config/source-files.js';
import { sourcesUnder } from '../sources.js';
import { isOfProject } from './project-graph.js';
import { configOf } from './runner-config.js';

const FOLDER = '__mocks__';

export function manualMockOf(
  runner: 'jest' | 'vitest',
  specifier: string,
  id: string,
): string | undefined {
  const beside = path.join(path.dirname(id), FOLDER, path.basename(id));
  const ofFile = path.isAbsolute(id) && isFile(beside) ? beside : undefined;
  const name = specifier.replace(/^node:/, '');
  if (runner === 'jest') return jestMocks().get(name) ?? ofFile;
  if (isOfProject(id)) return ofFile;
  // vitest has the mocks of packages and built-ins in the root alone.
  return configOf(runner)
    .roots.map((root) => sourceFor(path.join(root, FOLDER, name)))
    .find(Boolean);
}

let byName: Map<string, string> | undefined;

/** jest knows each file below any such folder by its path from there. */
function jestMocks(): Map<string, string> {
  const separator = path.sep + FOLDER + path.sep;
  const nameOf = (file: string): string =>
    (file.split(separator)[1] as string).replace(/\.\w+$/, '').replaceAll(path.sep, '/');
  return (byName ??= new Map(
    configOf('jest')
      .roots.filter((root) => fs.existsSync(root))
      .flatMap((root) => sourcesUnder(root, false))
      .filter((file) => file.includes(separator))
      .map((file) => [nameOf(file), file]),
  ));
}

/** How `from` can import a file. TypeScript's own extension is written only where `like` has it too. */
export function specifierFor(target: string, from: string, like: readonly string[]): string {
  const relative = path.relative(path.dirname(from), target).replaceAll(path.sep, '/');
  const extension = path.extname(relative);
  const compiled = extension.replace('t', 'j').replace('x', '');
  const written = like.filter((each) => each.startsWith('.')).map((each) => path.extname(each));
  const isOptional = /^\.[jt]sx?$/.test(extension) && !written.includes(compiled);
  const ending = written.includes(extension) ? extension : isOptional ? '' : compiled;
  return (relative.startsWith('../') ? '' : './') + relative.slice(0, -extension.length) + ending;
}
