// jest's config can come from presets, functions and TypeScript, so jest itself is asked for it.
import childProcess = require('node:child_process');
import path = require('node:path');
import { exists } from '../../common/files.js';
import { mapStrings } from '../../config/map-strings.js';
import { asInstalled, packageOf } from '../../config/packages.js';
import { fromRoot, isProjectFile, realPath } from '../../config/paths.js';
import { resolvePeer } from '../../config/peer.js';
import { binOf, type Toolchain } from './toolchain.js';

type Transform = [pattern: string, file: string, options?: object];

function ask({ root, nodeFlags, flags, env }: Toolchain, ...question: string[]): unknown {
  const args = [...nodeFlags, binOf('jest', root) ?? '', ...flags, ...question];
  const options = { cwd: root, env: { ...process.env, ...env }, timeout: 60_000 };
  try {
    return JSON.parse(String(childProcess.spawnSync(process.execPath, args, options).stdout));
  } catch {
    // The probe meets the same fault, and shows it.
    return undefined;
  }
}

export function jestTests(toolchain: Toolchain): string[] {
  return ((ask(toolchain, '--listTests', '--json') ?? []) as string[]).sort();
}

interface JestConfig {
  readonly rootDir: string;
  readonly transform: Transform[];
  readonly roots: string[];
  readonly setupFiles: string[];
  readonly setupFilesAfterEnv: string[];
  readonly moduleNameMapper: [pattern: string, target: string | string[]][];
  readonly modulePaths?: string[];
  readonly moduleDirectories: string[];
  readonly automock: boolean;
  readonly resetModules: boolean;
  readonly resetMocks: boolean;
  readonly restoreMocks: boolean;
}

const configsByFlags = new Map<string, JestConfig[]>();

/** One for each project. None, if jest cannot read them. */
export function jestConfigs(toolchain: Toolchain): JestConfig[] {
  type Shown = { configs: JestConfig[] } | undefined;
  const key = toolchain.flags.join();
  if (!configsByFlags.has(key))
    configsByFlags.set(key, (ask(toolchain, '--showConfig') as Shown)?.configs ?? []);
  return configsByFlags.get(key) as JestConfig[];
}

function configOf(toolchain: Toolchain): Partial<JestConfig> {
  return jestConfigs(toolchain)[0] ?? {};
}

function transformsOf(toolchain: Toolchain): Transform[] {
  return configOf(toolchain).transform ?? [];
}

/** Whether jest compiles a file with ts-jest, by itself or behind classy/jest. */
export function isCompiledByTsJest(toolchain: Toolchain, file: string): boolean {
  if (toolchain.runner !== 'jest') return false;
  const [, transformer = '', options = {}] =
    transformsOf(toolchain).find(([pattern]) => RegExp(pattern).test(file)) ?? [];
  const [inner] = [(options as { transformer?: unknown }).transformer].flat();
  return [packageOf(transformer)?.name, inner].includes('ts-jest');
}

/** The project's `transform` with classy/jest around each compiler. Nothing where it has that already. */
export function transformFor(
  toolchain: Toolchain,
  hasTypeScript: boolean,
): Record<string, unknown> | undefined {
  const { root, compiler } = toolchain;
  const { rootDir = root, transform } = configOf(toolchain);
  const entries = transformsOf(toolchain).map(([pattern, file, options = {}]) => {
    const home = packageOf(file)?.name;
    const name = home === 'classy' ? 'classy/jest' : nameOf(rootDir, file);
    const portable = mapStrings(options, (text) => portablePath(rootDir, text));
    const entry = Object.keys(options).length > 0 ? [name, portable] : name;
    const isCode = ['js', 'jsx', 'ts', 'tsx'].some((type) => RegExp(pattern).test(`a.${type}`));
    return { pattern, entry, wraps: isCode && home !== 'classy' };
  });
  const isDefault = transform?.length !== 0 && entries.every(({ entry }) => entry === 'babel-jest');
  if (isDefault && (entries.length === 0 || isMatched(entries, 'ts'))) {
    const typeScript = compiler ? ['classy/jest', { transformer: compiler }] : 'classy/jest';
    return { '\\.[cm]?jsx?$': 'classy/jest', '\\.[cm]?tsx?$': typeScript };
  }
  // jest runs such files as they are, but for their types.
  const unmatched = ['js', 'ts'].filter(
    (type) => !isMatched(entries, type) && (type === 'js' || hasTypeScript),
  );
  if (unmatched.length === 0 && !entries.some(({ wraps }) => wraps)) return undefined;
  return Object.fromEntries([
    ...entries.map(({ pattern, entry, wraps }): [string, unknown] => [
      pattern,
      wraps ? ['classy/jest', { transformer: entry }] : entry,
    ]),
    ...unmatched.map((type): [string, unknown] => [
      `\\.[cm]?${type}$`,
      ['classy/jest', { transformer: false }],
    ]),
  ]);
}

function isMatched(entries: readonly { pattern: string }[], type: string): boolean {
  return entries.some(({ pattern }) => RegExp(pattern).test(`a.${type}`));
}

/** How a config that is committed can name a transformer's file. */
function nameOf(rootDir: string, file: string): string {
  const home = isProjectFile(rootDir, file) ? undefined : packageOf(file);
  // This one comes with jest, where the project may not see it.
  if (home?.name === 'babel-jest') return home.name;
  const names = home ? [home.name, `${home.name}/${fromRoot(home.dir, file)}`] : [];
  return names.find((name) => resolvePeer(name, rootDir) === file) ?? portablePath(rootDir, file);
}

/** Any text but the path of something in the project, or in a package that it has, stays as it is. */
function portablePath(rootDir: string, text: string): string {
  if (!path.isAbsolute(text)) return text;
  const isInside = !fromRoot(rootDir, text).startsWith('..');
  if (!isInside && (!exists(text) || text === path.parse(text).root)) return text;
  // The path of a package in pnpm's store has its version in it.
  const linked = path.join(rootDir, asInstalled(rootDir, text));
  const file = exists(linked) && realPath(linked) === text ? linked : text;
  return `<rootDir>/${fromRoot(rootDir, file)}`;
}
