import path = require('node:path');
import { currentConfig } from '../../config/config.js';
import { isPath, sourceFor } from '../../config/source-files.js';
import { isOfProject } from './project-graph.js';
import type { TestFile } from './test-file.js';

/** The specifier of the file in a `__mocks__` folder that a mock with no factory stands for, if there is one. */
export function manualMockOf(file: TestFile, specifier: string, id: string): string | undefined {
  const beside = path.join(path.dirname(id), '__mocks__', path.parse(id).name);
  const inRoots = foldersUpToRoot(path.dirname(file.path)).map((dir) =>
    path.join(dir, '__mocks__', specifier.replace(/^node:/, '')),
  );
  const found = [...(isOfProject(id) ? [beside] : []), ...(isPath(specifier) ? [] : inRoots)]
    .map((each) => sourceFor(each))
    .find(Boolean);
  if (!found) return undefined;
  // As the file spells its other paths: with no extension, with that of the compiled file, or as it is.
  const paths = file.nodes.flatMap((node) =>
    node.type === 'StringLiteral' && node.value.startsWith('.') && node.value.includes('/')
      ? path.extname(node.value)
      : [],
  );
  const [stem, extension] = [found.slice(0, -path.extname(found).length), path.extname(found)];
  const compiled = extension.replace('t', 'j').replace('x', '');
  const isOptional = ['.js', '.jsx', '.ts', '.tsx'].includes(extension);
  return specifierFor(
    file,
    stem +
      (paths.includes(extension)
        ? extension
        : paths.includes(compiled) || !isOptional
          ? compiled
          : ''),
  );
}

export function specifierFor(file: TestFile, target: string): string {
  const relative = path.relative(path.dirname(file.path), target).replaceAll(path.sep, '/');
  return /^\.\.(?:\/|$)/.test(relative) ? relative : `./${relative}`;
}

function foldersUpToRoot(dir: string): string[] {
  const isLast = dir === currentConfig().root || dir === path.dirname(dir);
  return isLast ? [dir] : [dir, ...foldersUpToRoot(path.dirname(dir))];
}
