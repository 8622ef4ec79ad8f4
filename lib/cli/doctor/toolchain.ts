// Reads how a project runs its tests.
import fs = require('node:fs');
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

export const TEST_NAME = /[._-](?:test|spec)\.[cm]?[jt]sx?$/;

export interface Toolchain {
  readonly root: string;
  readonly manager: 'npm' | 'pnpm' | 'yarn';
  readonly runner: (typeof RUNNERS)[number] | 'node';
  readonly compiler: (typeof COMPILERS)[number] | undefined;
  /** The script in package.json that starts the runner. `later` counts the program's later mentions. */
  readonly script:
    { readonly name: string; readonly text: string; readonly later: number } | undefined;
  /** What that script starts, which is the runner, or else node or a compiler that stands in for it. */
  readonly program: string;
  readonly env: Record<string, string>;
  /** The flags that decide how files load, for node ahead of the program and for the program. */
  readonly nodeFlags: string[];
  readonly flags: string[];
}

interface Command {
  readonly script: { readonly name: string; readonly text: string };
  /** What earlier commands have exported, and what the calling script has set. */
  readonly env: Toolchain['env'];
  readonly words: string[];
  /** The words of the script's later commands. */
  readonly rest: string[];
}

/** A command that starts a program, which is the word `at`. */
type Start = Command & { readonly at: number };

const FLAG_WITH_VALUE =
  /^(?:-[rcCnP]|--(?:require|import|(?:experimental-)?loader|conditions|config|root|rootDir|project|tsconfig|node-option|node-arguments|env-file|pool|mode|dir|env|environment|preset|file|package|ui))$/;
const FLAG_WITH_LIST = /^--(?:projects|selectProjects|ignoreProjects)(?:=|$)/;
const LONE_FLAG =
  /^--(?:(?:no-)?(?:experimental-(?!test-cov)|strip-)|no-(?:config|package)$|enable-source-maps|preserve-symlinks)/;

const programOf = (word: string): string =>
  /(?:^|\/)node_modules\/(?!\.)([^/]+)/.exec(word)?.[1] ?? word.replace(/^.*bin\//, '');

/** That of the script's last command that runs tests. */
export function toolchainOf(root: string, scriptName: string): Toolchain {
  return toolchainsOf(root, scriptName).at(-1) as Toolchain;
}

/** One for each command of the script that runs tests, and never none. */
export function toolchainsOf(root: string, scriptName: string): Toolchain[] {
  const starts = commandsOf(manifestIn(root).scripts ?? {}, scriptName).flatMap((command) => {
    const at = [RUNNERS, ['tsx', 'ts-node'], ['node']]
      .map((names: readonly string[]) =>
        command.words.findIndex((word) => names.includes(programOf(word))),
      )
      .find((index) => index >= 0);
    return at === undefined ? [] : { ...command, at };
  });
  const tests = starts.filter(runsTests);
  const likeliest =
    starts.findLast(({ words, at }) => programOf(words[at] as string) !== 'node') ?? starts.at(-1);
  return (tests.length > 0 ? tests : [likeliest]).map((start) => toolchainFor(root, start));
}

function runsTests({ words, at, env }: Start): boolean {
  return (
    RUNNERS.some((name) => name === programOf(words[at] as string)) ||
    [...words, env.NODE_OPTIONS ?? ''].some(
      (word) => /^--test$|(?:^|[\s=])classy\//.test(word) || TEST_NAME.test(word),
    )
  );
}

function toolchainFor(root: string, start: Start | undefined): Toolchain {
  const { dependencies, devDependencies } = manifestIn(root);
  const { words = [], at = 0, rest = [] } = start ?? {};
  const isListed = (name: string): boolean => name in { ...dependencies, ...devDependencies };
  const isConfigured = (name: string): boolean =>
    fs.readdirSync(root).some((file) => file.startsWith(`${name}.config.`));
  // A file of the project's own can start these two, and they still read their config.
  const wrapped =
    start && !runsTests(start)
      ? ['vitest', 'jest'].find((name) => isListed(name) || isConfigured(name))
      : undefined;
  const program =
    wrapped ?? (start ? programOf(words[at] as string) : (RUNNERS.find(isListed) ?? 'node'));
  const runner = RUNNERS.find((name) => name === program) ?? 'node';
  const usable = COMPILERS.filter((name) => name.includes('jest') === (runner === 'jest'));
  const before = wrapped ? upToFile(words) : words.slice(0, at);
  const after = wrapped ? [] : words.slice(at + 1);
  return {
    root,
    manager: managerAt(root),
    runner,
    compiler:
      usable.find((name) => words.some((word) => word.startsWith(name))) ??
      (runner === 'vitest' ? undefined : usable.find(isListed)),
    script: start && {
      ...start.script,
      later: rest.filter((word) => programOf(word) === program).length,
    },
    program,
    env: { ...start?.env, ...assignedIn(before) },
    nodeFlags: before.includes('node') ? loadingFlags(before.slice(before.indexOf('node'))) : [],
    flags: loadingFlags(runner === 'node' ? upToFile(after) : after),
  };
}

/** All the flags that reach Node and the program, as one text. */
export function flagsInForce({ env, nodeFlags, flags }: Toolchain): string {
  return [env.NODE_OPTIONS, ...nodeFlags, ...flags].join(' ');
}

function assignedIn(words: readonly string[]): Toolchain['env'] {
  return Object.fromEntries(
    words.flatMap((word) => {
      const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(word) ?? [];
      return name ? [[name, value]] : [];
    }),
  );
}

/** The commands of a script, with those of the scripts that it runs in their place. */
function commandsOf(
  scripts: Record<string, string>,
  name: string,
  env: Toolchain['env'] = {},
  seen = [name],
): Command[] {
  const text = Object.hasOwn(scripts, name) ? String(scripts[name]) : '';
  const lists: string[][] = [[]];
  for (const entry of parse(text, process.env as Record<string, string>)) {
    if (typeof entry === 'string') lists.at(-1)?.push(entry);
    else if ('pattern' in entry) lists.at(-1)?.push(entry.pattern);
    else if ('op' in entry) lists.push([]);
  }
  return lists.flatMap((words, index) => {
    if (words[0] === 'export') env = { ...env, ...assignedIn(words) };
    const first = words.find((word) => word !== 'cross-env' && !word.includes('='));
    const isManager =
      /^(?:npm|pnpm|yarn|run-[sp]|npm-run-all)$/.test(first ?? '') ||
      (first === 'node' && words.some((word) => /^--run(?:=|$)/.test(word)));
    const called = words
      .map((word) => word.replace(/^--run=/, ''))
      .filter((word) => Object.hasOwn(scripts, word) && !seen.includes(word));
    return isManager && called.length > 0
      ? called.flatMap((next) =>
          commandsOf(scripts, next, { ...env, ...assignedIn(words) }, [...seen, next]),
        )
      : { script: { name, text }, env, words, rest: lists.slice(index + 1).flat() };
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
      FLAG_WITH_LIST.test(
        words.slice(0, index + 1).findLast((each) => each.startsWith('-')) ?? '',
      ) ||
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
