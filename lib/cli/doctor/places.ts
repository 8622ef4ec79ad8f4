// Where a probe's files go. A config can treat each folder and each file ending in its own way.
import path = require('node:path');
import { findRoot } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import { addTo } from '../../doubles/model/lists.js';
import { jestTests } from './jest-config.js';
import { TEST_NAME, type Toolchain } from './toolchain.js';

export interface Place {
  /** The folder of a real test. */
  readonly folder: string;
  /** That test's ending, as in `.unit.spec.ts`, which is what the runner's patterns look for. */
  readonly ending: string;
  /** The files of the part of the project that the test belongs to. */
  readonly nearby: string[];
  /** The folders of the code that such a test would double, the likeliest first. */
  readonly homes: string[];
}

const TEST_FOLDER = /(?:^|\/)(?:tests?|spec|__tests__)\/(?!.*(?:fixtures?|helpers?)\/)[^_]/;
const FOR_TESTS = /(?:^|\/)(?:tests?|spec|e2e|fixtures?|__\w+__)\//;
const SOURCE_FOLDER = /(?:^|\/)(?:src|lib|app)\//;
const MAX_PLACES = 12;

/** Whether a file is output or a showpiece, which says little about the code under test. */
export function isAside(root: string, file: string): boolean {
  return /(?:^|\/)(?:dist|build|examples?)\/|^(?:coverage|docs|website)\//.test(
    fromRoot(root, file),
  );
}

export function placesFor(toolchain: Toolchain, sources: string[]): Place[] {
  const { root, runner } = toolchain;
  const own = sources.filter((file) => !isAside(root, file));
  const tests = [
    runner === 'jest' ? jestTests(toolchain) : [],
    own.filter((file) => TEST_NAME.test(file)),
    own.filter((file) => TEST_FOLDER.test(fromRoot(root, file))),
  ].find((files) => files.length > 0) ?? [path.join(root, 'a.test.js')];
  const isTest = new Set(tests);
  const code = sources.filter(
    (file) => !isTest.has(file) && !TEST_NAME.test(file) && !FOR_TESTS.test(fromRoot(root, file)),
  );
  const top = (file: string, depth: number): string =>
    path.join(root, ...fromRoot(root, file).split('/').slice(0, -1).slice(0, depth), path.sep);
  // Top folders come first, so that the subfolders of one cannot crowd out another.
  const samples = [1, 2].flatMap((depth) =>
    groupsOf(tests, (file) => top(file, depth) + endingOf(file)).map(([first]) => first),
  );
  const folders = groupsOf(code, (file) => path.dirname(file)).sort((a, b) => b.length - a.length);

  // Only jest and vitest have projects, each with a config of its own.
  const most = runner === 'jest' || runner === 'vitest' ? MAX_PLACES : 1;
  return [...new Set(samples)].slice(0, most).map((test) => {
    const folder = path.dirname(test);
    const part =
      [findRoot(folder) + path.sep, top(test, 1)]
        .sort((a, b) => b.length - a.length)
        .find((dir) => code.some((file) => file.startsWith(dir))) ?? root;
    const rank = (file: string): number =>
      (isAside(root, file) ? 4 : 0) +
      (file.startsWith(part) ? 0 : 2) +
      (SOURCE_FOLDER.test(fromRoot(root, file)) ? 0 : 1);
    const homes = folders.map(([first]) => first).sort((a, b) => rank(a) - rank(b));
    return {
      folder,
      ending: endingOf(test),
      nearby: sources.filter((file) => file.startsWith(part)),
      homes: (homes.length > 0 ? homes : [test, ...own]).map((file) => path.dirname(file)),
    };
  });
}

function endingOf(test: string): string {
  return /(?:[_-](?:test|spec))?\..*$/.exec(path.basename(test).slice(1))?.[0] ?? '.js';
}

function groupsOf(files: string[], keyOf: (file: string) => string): [string, ...string[]][] {
  const groups = new Map<string, [string, ...string[]]>();
  for (const file of files) addTo(groups, keyOf(file), file);
  return [...groups.values()];
}
