// Runs a small test among the project's own, so that their configuration applies to it.
import childProcess = require('node:child_process');
import fs = require('node:fs');
import path = require('node:path');
import { readText } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { isExcluded } from '../../config/file-patterns.js';
import { formatOf } from '../../config/module-format.js';
import { fromRoot } from '../../config/paths.js';
import { literal } from '../../rewrite/plan.js';
import { jestTests } from './jest-config.js';
import { binOf, type Toolchain } from './toolchain.js';

/** A kind of file to try. */
export interface Subject {
  readonly label: string;
  readonly extension: string;
  readonly hasEsSyntax: boolean;
}

/** For a class and for a function: `true`, or why its double did not answer. */
export type Verdict = Record<'class' | 'function', true | string>;

export interface Probe {
  /** By extension. Missing where the test did not run. */
  readonly verdicts: Record<string, Verdict | undefined>;
  readonly command: string[];
  readonly printed: string;
  /** Whether the runner ended well. It can fail after each double has answered. */
  readonly hasPassed: boolean;
}

const TEST_NAME = /[._-](?:test|spec)\.[cm]?[jt]sx?$/;
const TEST_FOLDER = /(?:^|\/)(?:tests?|spec|__tests__)\/(?!.*(?:fixtures?|helpers?)\/)[^_]/;
const TIMEOUT_MS = 120_000;

export function runProbe(toolchain: Toolchain, sources: string[], subjects: Subject[]): Probe {
  const { root, runner } = toolchain;
  const own = sources.filter(
    (file) => !/(?:^|\/)(?:dist|build|examples?)\//.test(fromRoot(root, file)),
  );
  const sibling =
    (runner === 'jest' ? jestTests(toolchain)[0] : undefined) ??
    own.find((file) => TEST_NAME.test(file)) ??
    own.find((file) => TEST_FOLDER.test(fromRoot(root, file))) ??
    path.join(root, 'a.test.js');
  const stem = path.join(path.dirname(sibling), `classy-doctor-${process.pid}`);
  // The ending of a real test, as in `.unit.spec.ts`, is what the runner's patterns look for.
  const ending = /(?:[_-](?:test|spec))?\..*$/.exec(path.basename(sibling).slice(1))?.[0] ?? '.js';
  const testFile = stem + ending;
  const resultFile = `${stem}.json`;
  // The code to double goes where the globs let it be rewritten, if they do anywhere.
  const folders = new Set([sibling, ...own].map((file) => path.dirname(file)));
  const subjectFile = ({ extension }: Subject): string => {
    const name = `${path.basename(stem)}-${extension.slice(1)}-subject${extension}`;
    const places = [...folders].map((folder) => path.join(folder, name));
    return places.find((place) => !isExcluded(currentConfig(), place)) ?? (places[0] as string);
  };
  const files = new Map(subjects.map((each) => [subjectFile(each), subjectSource(each)]));
  files.set(testFile, testSource(toolchain, testFile, [...files.keys()], resultFile));

  const selection = {
    vitest: ['run', testFile, '--coverage.enabled=false'],
    jest: ['--coverage=false', '--runTestsByPath', testFile],
    ava: [testFile],
    // mocha adds the file to those of its config.
    mocha: [testFile, '--ignore', '**/!(classy-doctor-*)'],
    node: [testFile],
  }[runner];
  const bin = toolchain.program === 'node' ? [] : [binOf(toolchain.program, root) ?? ''];
  const args = [...toolchain.nodeFlags, ...bin, ...toolchain.flags, ...selection];
  // An interrupt ends the child, and must leave this process the time to clean up.
  const ignore = (): void => undefined;
  process.on('SIGINT', ignore);
  try {
    for (const [file, text] of files) fs.writeFileSync(file, text, { flag: 'wx' });
    const { stdout, stderr, error, status } = childProcess.spawnSync(process.execPath, args, {
      cwd: root,
      env: { ...process.env, ...toolchain.env, NO_COLOR: '1' },
      encoding: 'utf8',
      timeout: TIMEOUT_MS,
    });
    return {
      verdicts: JSON.parse(readText(resultFile) || '{}') as Probe['verdicts'],
      command: [...toolchain.nodeFlags, toolchain.program, ...toolchain.flags],
      hasPassed: status === 0,
      printed: `${stdout}${stderr}${error?.message ?? ''}`,
    };
  } finally {
    for (const file of [...files.keys(), resultFile]) fs.rmSync(file, { force: true });
    process.off('SIGINT', ignore);
  }
}

function subjectSource({ extension, hasEsSyntax }: Subject): string {
  const type = extension.endsWith('ts') ? ': string' : '';
  const uses = '{ class: () => new DoctorClass().who(), function: () => doctorFunction() }';
  return `// @ts-nocheck
class DoctorClass { who()${type} { return 'real'; } }
function doctorFunction()${type} { return 'real'; }
${hasEsSyntax ? 'export const uses' : 'exports.uses'} = ${uses};
`;
}

function testSource(
  { runner, root }: Toolchain,
  file: string,
  subjects: string[],
  resultFile: string,
): string {
  const isModule = runner === 'vitest' || formatOf(file) === 'module';
  const get = (name: string, id: string): string =>
    isModule ? `import * as ${name} from '${id}';` : `const ${name} = require('${id}');`;
  const loads = subjects.map((subject) => {
    const how = isModule || formatOf(subject) === 'module' ? 'import' : 'require';
    const specifier = literal(`./${fromRoot(path.dirname(file), subject)}`);
    return `[${literal(path.extname(subject))}, ${literal(`./${fromRoot(root, subject)}`)}, () => ${how}(${specifier})]`;
  });
  const declare = {
    vitest: `import { test } from 'vitest';\ntest('classy doctor', probe);`,
    jest: `test('classy doctor', probe);`,
    ava: `${get('ava', 'ava')}\n(ava.default || ava)('classy doctor', (t) => probe().then(() => t.pass()));`,
    mocha: `(globalThis.it || globalThis.test)('classy doctor', probe).timeout(0);`,
    node: 'probe();',
  }[runner];
  return `// @ts-nocheck
${get('fs', 'node:fs')}
${get('classy', 'classy')}

async function probe() {
  const verdicts = {};
  for (const [extension, file, load] of [${loads.join(', ')}]) {
    const register = {
      class: () => classy.registerProxy(file + '#DoctorClass', { who: () => 'double' }),
      function: () => classy.registerFunctionProxy(file + '#doctorFunction', () => 'double'),
    };
    verdicts[extension] = {};
    for (const kind of ['class', 'function']) {
      try {
        const loaded = await load();
        register[kind]();
        const answer = (loaded.uses || loaded.default.uses)[kind]();
        verdicts[extension][kind] = answer === 'double' || 'The file was not rewritten.';
        classy.clear();
      } catch (error) {
        verdicts[extension][kind] = String(error.message).trim().split('\\n')[0];
      }
    }
  }
  fs.writeFileSync(${literal(resultFile)}, JSON.stringify(verdicts));
}
${declare}
`;
}
