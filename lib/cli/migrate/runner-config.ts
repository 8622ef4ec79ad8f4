// What the project's runner says of itself: which files are tests, what it loads first, and how it resolves.
import childProcess = require('node:child_process');
import path = require('node:path');
import { currentConfig } from '../../config/config.js';
import { realPath, viteIdOf } from '../../config/paths.js';
import { isCompiledByTsJest, jestConfigs, jestTests } from '../doctor/jest-config.js';
import { binOf, TEST_NAME, type Toolchain, toolchainsOf } from '../doctor/toolchain.js';

export interface Alias {
  readonly pattern: string;
  readonly replacement: string;
}

/** As `ask-vitest.mts` prints it. */
export interface Answer {
  readonly tests: readonly string[];
  readonly setUpFiles: readonly string[];
  readonly aliases: readonly Alias[];
  /** Where a package's mock in `__mocks__` is looked for. */
  readonly roots: readonly string[];
  /** The folders in which a bare specifier is looked for too. */
  readonly modulePaths: readonly string[];
  /** Patterns for the packages that vitest runs by itself, and that so get the test's mocks. */
  readonly mockedPackages: readonly string[];
  /** Whether stubs lose their behaviour before each test. */
  readonly resetsStubs: boolean;
  /** A setting under which no mock has the same meaning as a replacement. */
  readonly obstacle?: string;
}

export interface RunnerConfig extends Omit<Answer, 'tests' | 'mockedPackages'> {
  sharesMocksWith(this: void, file: string): boolean;
  isTest(file: string): boolean;
  /** tsc runs an import where it stands, and the other compilers run all imports first. */
  keepsImportOrder(file: string): boolean;
}

const known = new Map<string, RunnerConfig>();

export function configOf(runner: 'jest' | 'vitest'): RunnerConfig {
  if (!known.has(runner)) known.set(runner, read(runner));
  return known.get(runner) as RunnerConfig;
}

/** The test script can start the runner several times, each with a config of its own. What any of them says counts. */
function read(runner: 'jest' | 'vitest'): RunnerConfig {
  const { root } = currentConfig();
  const all = toolchainsOf(root, 'test');
  const own = new Map(
    all.filter((each) => each.runner === runner).map((each) => [each.flags.join(), each]),
  );
  const toolchains =
    own.size > 0 ? [...own.values()] : [{ ...(all[0] as Toolchain), runner, flags: [] }];
  const isInstalled = binOf(runner, root) !== undefined;
  const asked = isInstalled ? toolchains.map(runner === 'jest' ? askJest : askVitest) : [];
  const answers = asked.filter((answer) => answer !== undefined);
  const tests = new Set(answers.flatMap((answer) => answer.tests).map(realPath));
  const patterns = answers.flatMap((answer) => answer.mockedPackages);
  return {
    setUpFiles: answers.flatMap((answer) => answer.setUpFiles),
    aliases: answers.flatMap((answer) => answer.aliases),
    roots: isInstalled ? answers.flatMap((answer) => answer.roots) : [root],
    modulePaths: answers.flatMap((answer) => answer.modulePaths),
    resetsStubs: answers.some((answer) => answer.resetsStubs),
    obstacle:
      answers.length < asked.length
        ? `${runner} could not read its config`
        : answers.find((answer) => answer.obstacle)?.obstacle,
    sharesMocksWith: (file) =>
      runner === 'jest' || patterns.some((each) => RegExp(each).test(viteIdOf(file))),
    isTest: (file) => (answers.length > 0 ? tests.has(file) : TEST_NAME.test(file)),
    keepsImportOrder: (file) =>
      isInstalled && toolchains.some((each) => isCompiledByTsJest(each, file)),
  };
}

function askJest(toolchain: Toolchain): Answer | undefined {
  const configs = jestConfigs(toolchain);
  if (configs.length === 0) return undefined;
  const setting = (['automock', 'resetModules'] as const).find((key) =>
    configs.some((config) => config[key]),
  );
  return {
    tests: jestTests(toolchain),
    setUpFiles: configs.flatMap((config) => [...config.setupFiles, ...config.setupFilesAfterEnv]),
    // jest replaces the whole specifier, and not only the part that matched.
    aliases: configs.flatMap(({ moduleNameMapper }) =>
      moduleNameMapper.map(([pattern, target]) => ({
        pattern: `^.*?(?:${pattern}).*$`,
        replacement: [target].flat()[0] as string,
      })),
    ),
    roots: configs.flatMap(({ roots }) => roots),
    modulePaths: configs.flatMap(({ modulePaths = [], moduleDirectories, rootDir }) => [
      ...modulePaths,
      ...moduleDirectories.map((folder) => path.resolve(rootDir, folder)),
    ]),
    mockedPackages: [],
    resetsStubs: configs.some((config) => config.resetMocks || config.restoreMocks),
    obstacle: setting && `jest's config has ${setting}`,
  };
}

function askVitest({ root, flags, env }: Toolchain): Answer | undefined {
  const args = [path.join(__dirname, 'ask-vitest.mjs'), ...flags];
  const { output } = childProcess.spawnSync(process.execPath, args, {
    cwd: root,
    env: { ...process.env, ...env },
    // A config can print, so the answer has a pipe of its own.
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
    timeout: 120_000,
    maxBuffer: Infinity,
  });
  const printed = String(output[3] ?? '');
  return printed ? (JSON.parse(printed) as Answer) : undefined;
}
