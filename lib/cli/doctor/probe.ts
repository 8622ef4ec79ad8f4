// Runs a small test among the project's own, so that their configuration applies to it.
import childProcess = require('node:child_process');
import fs = require('node:fs');
import path = require('node:path');
import { exists, readText } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { isExcluded } from '../../config/file-patterns.js';
import { formatOf, isTypeScript } from '../../config/module-format.js';
import { installedFolder } from '../../config/packages.js';
import { fromRoot } from '../../config/paths.js';
import { literal } from '../../rewrite/plan.js';
import { type Place, placesFor } from './places.js';
import { binOf, type Toolchain } from './toolchain.js';

/** A kind of file to try. */
export interface Subject {
  readonly label: string;
  readonly extension: string;
}

/** For a class and for a function: `true`, or why its double did not answer. */
export type Verdict = Record<'class' | 'function', true | string>;

export interface Probe {
  /** By extension, the worst of all places. Missing where no test ran. */
  readonly verdicts: Record<string, Verdict | undefined>;
  readonly command: string[];
  readonly printed: string;
  /** Whether the runner ended well. It can fail after each double has answered. */
  readonly hasPassed: boolean;
}

const TIMEOUT_MS = 120_000;
const TITLE = 'classy doctor';

export function runProbe(toolchain: Toolchain, sources: string[], subjects: Subject[]): Probe {
  const { root, runner } = toolchain;
  const stem = `classy-doctor-${process.pid}`;
  const resultFile = path.join(root, `${stem}.jsonl`);
  const places = placesFor(toolchain, sources);
  const files = new Map<string, string>();
  const testFiles = places.map((place, index) => {
    const subjectFiles = subjects
      .filter((each) => !isForOthers(each, place, places))
      .map(({ extension }) => {
        const name = `${stem}-${extension.slice(1)}-subject${extension}`;
        const choices = place.homes.map((home) => path.join(home, name));
        // The code to double goes where the globs let it be rewritten, if they do anywhere.
        return choices.find((file) => !isExcluded(currentConfig(), file)) ?? (choices[0] as string);
      });
    for (const file of subjectFiles) files.set(file, subjectSource(toolchain, file));
    const testFile = path.join(place.folder, `${stem}-${index}${place.ending}`);
    files.set(testFile, testSource(toolchain, testFile, subjectFiles, resultFile));
    return testFile;
  });

  const mochaConfig = path.join(root, `${stem}.mocharc.cjs`);
  if (runner === 'mocha') files.set(mochaConfig, mochaConfigSource(toolchain));
  // Each replaces the project's own choice of tests, by file and by title.
  const selection = {
    vitest: [...toolchain.flags, 'run', ...testFiles, '--coverage.enabled=false', '-t', TITLE],
    jest: [...toolchain.flags, '--coverage=false', '-t', TITLE, '--runTestsByPath', ...testFiles],
    ava: [...toolchain.flags, ...testFiles, '--match', TITLE],
    mocha: ['--config', mochaConfig, '--no-package', ...testFiles],
    node: [...toolchain.flags, ...testFiles],
  }[runner];
  const bin = toolchain.program === 'node' ? [] : [binOf(toolchain.program, root) ?? ''];
  const args = [...toolchain.nodeFlags, ...bin, ...selection];
  // An interrupt ends the child, and must leave this process the time to clean up.
  const ignore = (): void => undefined;
  process.on('SIGINT', ignore);
  try {
    for (const [file, text] of files)
      fs.writeFileSync(file, text + moduleMark(toolchain, file), { flag: 'wx' });
    const { stdout, stderr, error, status } = childProcess.spawnSync(process.execPath, args, {
      cwd: root,
      env: { ...process.env, ...toolchain.env, MOCHA_OPTIONS: '', NO_COLOR: '1' },
      encoding: 'utf8',
      timeout: TIMEOUT_MS,
    });
    return {
      verdicts: verdictsIn(resultFile),
      command: [...toolchain.nodeFlags, toolchain.program, ...toolchain.flags],
      hasPassed: status === 0,
      printed: `${stdout}${stderr}${error?.message ?? ''}`,
    };
  } finally {
    for (const file of [...files.keys(), resultFile]) fs.rmSync(file, { force: true });
    process.off('SIGINT', ignore);
  }
}

/**
 * mocha adds the files on its command line to those of its config. So it gets a config that has all the
 * project's options, as mocha itself reads them, but for those that choose tests.
 */
function mochaConfigSource({ root, flags, env }: Toolchain): string {
  const folder = path.join(installedFolder('mocha', root) ?? '', 'lib', 'cli');
  const reader = ['options.cjs', 'options.js'].map((name) => path.join(folder, name)).find(exists);
  return `process.env.MOCHA_OPTIONS = ${literal(env.MOCHA_OPTIONS ?? process.env.MOCHA_OPTIONS ?? '')};
const options = require(${literal(reader ?? '')}).loadOptions(${literal(flags)});
process.env.MOCHA_OPTIONS = '';
const choosing = /^(?:_|spec|g|grep|f|fgrep|i|invert|ignore|exclude|w|watch|config|package)$/;
const kept = Object.entries(options).filter(([name]) => !choosing.test(name));
module.exports = { ...Object.fromEntries(kept), fgrep: ${literal(TITLE)} };
`;
}

/** Under `isolatedModules`, tsc before 5.2 refuses a file with no import or export. A type leaves no code. */
function moduleMark({ compiler }: Toolchain, file: string): string {
  const isForTsc = isTypeScript(file) && (compiler === 'ts-jest' || compiler === 'ts-node');
  return isForTsc ? 'export type Probe = string;\n' : '';
}

/** A server's config need not handle the kinds of file that only the client has. */
function isForOthers({ extension }: Subject, place: Place, places: Place[]): boolean {
  const has = ({ nearby }: Place): boolean => nearby.some((file) => file.endsWith(extension));
  return !has(place) && places.some(has);
}

/** Each run of a test adds its lines. A test can belong to several projects, or to none. */
function verdictsIn(resultFile: string): Probe['verdicts'] {
  const verdicts: Probe['verdicts'] = {};
  for (const line of readText(resultFile).split('\n').filter(Boolean)) {
    const [extension, kind, verdict] = JSON.parse(line) as [string, keyof Verdict, true | string];
    const known = (verdicts[extension] ??= { class: true, function: true });
    if (known[kind] === true) known[kind] = verdict;
  }
  return verdicts;
}

function subjectSource({ runner }: Toolchain, file: string): string {
  const type = isTypeScript(file) ? ': string' : '';
  const uses = '{ class: () => new DoctorClass().who(), function: () => doctorFunction() }';
  // Whether jest takes TypeScript for an ES module is up to its transformer, so that file is neither.
  const holder =
    type && runner === 'jest'
      ? 'globalThis.uses'
      : type || formatOf(file) === 'module'
        ? 'export const uses'
        : 'exports.uses';
  return `// @ts-nocheck
class DoctorClass { who()${type} { return 'real'; } }
function doctorFunction()${type} { return 'real'; }
${holder} = ${uses};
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
    const where = ` (for a test in ./${fromRoot(root, path.dirname(file))} and code in ./${fromRoot(root, path.dirname(subject))})`;
    const texts = [path.extname(subject), `./${fromRoot(root, subject)}`, where];
    return `[${texts.map((text) => literal(text)).join(', ')}, () => ${how}(${specifier})]`;
  });
  const declare = {
    vitest: `import { test } from 'vitest';\ntest('${TITLE}', probe);`,
    jest: `${get('globals', '@jest/globals')}\nglobals.test('${TITLE}', probe);`,
    ava: `${get('ava', 'ava')}\n(ava.default || ava)('${TITLE}', (t) => probe().then(() => t.pass()));`,
    mocha: `(globalThis.it || globalThis.test)('${TITLE}', probe).timeout(0);`,
    node: 'probe();',
  }[runner];
  const hint = runner === 'jest' ? ` Check jest's "transform" and "transformIgnorePatterns".` : '';
  return `// @ts-nocheck
// A set-up file may mock it.
const fs = process.getBuiltinModule('node:fs');
${get('classy', 'classy')}

// jest puts a page of advice between its heading and the error.
function messageOf(error) {
  const [first, ...rest] = String((error && error.message) || error).trim().split('\\n');
  return [first, ...rest.filter((line) => /Error: /.test(line)).slice(0, 1)].join(' ').trim();
}

async function probe() {
  const lines = [];
  for (const [extension, file, where, load] of [${loads.join(', ')}]) {
    const register = {
      class: () => classy.registerProxy(file + '#DoctorClass', { who: () => 'double' }),
      function: () => classy.registerFunctionProxy(file + '#doctorFunction', () => 'double'),
    };
    for (const kind of ['class', 'function']) {
      let verdict;
      try {
        const loaded = await load();
        register[kind]();
        const answer = [loaded, loaded.default, globalThis].find((each) => each && each.uses).uses[kind]();
        verdict = answer === 'double' || ${literal(`The file was not rewritten.${hint}`)};
        classy.clear();
      } catch (error) {
        // What clear() reports of a file that was not rewritten says less than the verdict does.
        if (typeof verdict !== 'string') verdict = messageOf(error);
      }
      lines.push(JSON.stringify([extension, kind, verdict === true || verdict + where]) + '\\n');
    }
  }
  fs.appendFileSync(${literal(resultFile)}, lines.join(''));
}
${declare}
`;
}
