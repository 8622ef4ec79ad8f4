// jest's config can come from presets, functions and TypeScript, so jest itself is asked for it.
import childProcess = require('node:child_process');
import { createRequire } from 'node:module';
import { packageOf } from '../../config/packages.js';
import { fromRoot, isProjectFile } from '../../config/paths.js';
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

let transforms: Transform[] | undefined;

function transformsOf(toolchain: Toolchain): Transform[] {
  type Shown = { configs: { transform: Transform[] }[] } | undefined;
  return (transforms ??= (ask(toolchain, '--showConfig') as Shown)?.configs[0]?.transform ?? []);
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
export function transformFor(toolchain: Toolchain): Record<string, unknown> | undefined {
  const { root, compiler } = toolchain;
  const entries = transformsOf(toolchain).map(([pattern, file, options = {}]) => {
    const home = packageOf(file)?.name;
    const name = home === 'classy' ? 'classy/jest' : nameOf(root, file, home);
    const entry = Object.keys(options).length > 0 ? [name, options] : name;
    const isCode = ['js', 'jsx', 'ts', 'tsx'].some((type) => RegExp(pattern).test(`a.${type}`));
    return { pattern, entry, wraps: isCode && home !== 'classy' };
  });
  const javaScript = { '\\.[cm]?jsx?$': 'classy/jest' };
  if (entries.every(({ entry }) => entry === 'babel-jest')) {
    const typeScript = compiler ? ['classy/jest', { transformer: compiler }] : 'classy/jest';
    return { ...javaScript, '\\.[cm]?tsx?$': typeScript };
  }
  const hasJavaScript = entries.some(({ pattern }) => RegExp(pattern).test('a.js'));
  if (hasJavaScript && !entries.some(({ wraps }) => wraps)) return undefined;
  const wrapped = entries.map(({ pattern, entry, wraps }): [string, unknown] => [
    pattern,
    wraps ? ['classy/jest', { transformer: entry }] : entry,
  ]);
  return { ...Object.fromEntries(wrapped), ...(!hasJavaScript && javaScript) };
}

function nameOf(root: string, file: string, home = ''): string {
  if (isProjectFile(root, file)) return `<rootDir>/${fromRoot(root, file)}`;
  try {
    if (createRequire(`${root}/`).resolve(home) === file) return home;
  } catch {
    // It came with jest or with a preset.
  }
  return home === 'babel-jest' ? home : file;
}
