// Reads how a project runs its tests.
import path = require('node:path');
import { parse } from 'shell-quote';
import { exists } from '../../common/files.js';
import { installedFolder, manifestIn } from '../../config/packages.js';

const RUNNERS = ['vitest', 'jest', 'ava', 'mocha'] as const;
const COMPILERS = [
  'ts-jest',
  '@swc/jest',
  'tsx',
  'ts-node',
  '@swc-node/register',
  '@babel/register',
] as const;
const LOCKFILES = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'package-lock.json': 'npm',
} as const;

export interface Toolchain {
  readonly root: string;
  readonly manager: 'npm' | 'pnpm' | 'yarn';
  readonly runner: (typeof RUNNERS)[number] | 'node';
  readonly compiler: (typeof COMPILERS)[number] | undefined;
  /** The name of the script in package.json that starts the runner, and its text. */
  readonly script: { readonly name: string; readonly text: string } | undefined;
  /** What that script starts, which is the runner, or else node or a compiler that stands in for it. */
  readonly program: string;
  readonly env: Record<string, string>;
  /** The flags that decide how files load, for node ahead of the program and for the program. */
  readonly nodeFlags: string[];
  readonly flags: string[];
}

interface Command {
  readonly script: NonNullable<Toolchain['script']>;
  readonly words: string[];
}

const FLAG_WITH_VALUE =
  /^(?:-[rcCnP]|--(?:require|import|(?:experimental-)?loader|conditions|config|root|rootDir|project|tsconfig|node-option|node-arguments|env-file|pool))$/;
const LONE_FLAG =
  /^--(?:(?:no-)?(?:experimental-(?!test-cov)|strip-)|enable-source-maps|preserve-symlinks)/;

const programOf = (word: string): string =>
  /(?:^|\/)node_modules\/(?!\.)([^/]+)/.exec(word)?.[1] ?? word.replace(/^.*\//, '');

export function toolchainOf(root: string, scriptName: string): Toolchain {
  const { dependencies, devDependencies, scripts = {} } = manifestIn(root);
  const commands = commandsOf(scripts, scriptName);
  const find = (programs: readonly string[]): (Command & { at: number }) | undefined =>
    commands
      .map((each) => ({
        ...each,
        at: each.words.findIndex((word) => programs.includes(programOf(word))),
      }))
      .findLast(({ at }) => at >= 0);
  const command = find(RUNNERS) ?? find(['tsx', 'ts-node']) ?? find(['node']);
  const { words = [], at = 0 } = command ?? {};
  const isListed = (name: string): boolean => name in { ...dependencies, ...devDependencies };
  const program = command ? programOf(words[at] as string) : (RUNNERS.find(isListed) ?? 'node');
  const runner = RUNNERS.find((name) => name === program) ?? 'node';
  const usable = COMPILERS.filter((name) => name.includes('jest') === (runner === 'jest'));
  const before = words.slice(0, at);
  return {
    root,
    manager: managerAt(root),
    runner,
    compiler:
      usable.find((name) => words.some((word) => word.startsWith(name))) ??
      (runner === 'vitest' ? undefined : usable.find(isListed)),
    script: command?.script,
    program,
    env: Object.fromEntries(
      before.flatMap((word) => {
        const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(word) ?? [];
        return name ? [[name, value]] : [];
      }),
    ),
    nodeFlags: before.includes('node') ? loadingFlags(before.slice(before.indexOf('node'))) : [],
    flags: loadingFlags(runner === 'node' ? upToFile(words.slice(at + 1)) : words.slice(at + 1)),
  };
}

/** The commands of a script, with those of the scripts that it runs in their place. */
function commandsOf(scripts: Record<string, string>, name: string, seen = [name]): Command[] {
  const text = Object.hasOwn(scripts, name) ? String(scripts[name]) : '';
  const lists: string[][] = [[]];
  for (const entry of parse(text, process.env as Record<string, string>)) {
    if (typeof entry === 'string') lists.at(-1)?.push(entry);
    else if ('pattern' in entry) lists.at(-1)?.push(entry.pattern);
    else if ('op' in entry) lists.push([]);
  }
  return lists.flatMap((words) => {
    const isManager = /^(?:npm|pnpm|yarn|run-[sp]|npm-run-all)$/.test(words[0] ?? '');
    const called = words.filter((word) => Object.hasOwn(scripts, word) && !seen.includes(word));
    return isManager && called.length > 0
      ? called.flatMap((next) => commandsOf(scripts, next, [...seen, next]))
      : { script: { name, text }, words };
  });
}

/** Node passes all that follows a file's name on to that file. */
function upToFile(words: readonly string[]): readonly string[] {
  const at = words.findIndex(
    (word, index) =>
      /^[^-].*(?:\.[cm]?[jt]sx?|[*/}])$/.test(word) &&
      !FLAG_WITH_VALUE.test(words[index - 1] ?? '') &&
      !/^--test-(?:reporter|global|coverage)[\w-]*$/.test(words[index - 1] ?? ''),
  );
  return at < 0 ? words : words.slice(0, at);
}

function loadingFlags(words: readonly string[]): string[] {
  return words.filter(
    (word, index) =>
      FLAG_WITH_VALUE.test(word.replace(/=.*/s, '')) ||
      FLAG_WITH_VALUE.test(words[index - 1] ?? '') ||
      LONE_FLAG.test(word),
  );
}

function managerAt(dir: string): Toolchain['manager'] {
  const named = /^(?:npm|pnpm|yarn)(?=@)/.exec(manifestIn(dir).packageManager ?? '')?.[0];
  const locked = Object.entries(LOCKFILES).find(([name]) => exists(path.join(dir, name)))?.[1];
  const found = (named as Toolchain['manager'] | undefined) ?? locked;
  return found ?? (dir === path.dirname(dir) ? 'npm' : managerAt(path.dirname(dir)));
}

/** The file behind a package's command. */
export function binOf(name: string, root: string): string | undefined {
  const dir = installedFolder(name, root);
  const { bin } = dir ? manifestIn(dir) : {};
  const file = typeof bin === 'string' ? bin : bin?.[name];
  return dir && file && path.join(dir, file);
}
