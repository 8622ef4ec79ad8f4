import fs = require('node:fs');
import path = require('node:path');
import { aBoolean, aPath, checkOptions, type Expectation } from '../common/checks.js';
import { ClassyError } from '../common/errors.js';
import { isFile } from '../common/files.js';
import { realPath } from './paths.js';

export interface InitOptions {
  /** Globs, from the project root. When given, only matching files are rewritten. */
  include?: string | readonly string[];
  /** Globs, from the project root, of files that are never parsed. */
  exclude?: string | readonly string[];
  /** Where the rewrite cache is kept. */
  cacheDir?: string;
  /** `false` makes a warning of each report that `clear()` would throw. */
  strict?: boolean;
}

/** Plain data, so that it can be sent to the loader thread. */
export interface Config {
  readonly root: string;
  readonly cacheDir: string;
  readonly include: readonly string[] | undefined;
  readonly exclude: readonly string[];
  readonly strict: boolean;
  /** The text of the ES module that is imported in place of each of these. */
  readonly substitutes: Readonly<Record<string, string | undefined>>;
  /** The names and paths that have been doubled although they are not on disk. */
  readonly absent: readonly string[];
  /** How many times the project's modules have been reset. */
  readonly generation: number;
}

const globs: Expectation = [
  'a glob or an array of globs',
  (value) => [value].flat().every(aPath[1]),
];
const OPTIONS = { include: globs, exclude: globs, cacheDir: aPath, strict: aBoolean };

const byFolder = new Map<string, Config>();
let config: Config | undefined;
const listeners: ((changed: Config) => void)[] = [];

export function currentConfig(): Config {
  return (config ??= configAt(path.resolve()));
}

/** The config of the project that holds `dir`, before any call to `init`. */
export function configAt(dir: string): Config {
  const found = byFolder.get(dir) ?? readConfig(dir);
  byFolder.set(dir, found);
  return found;
}

export function configure(options: InitOptions | undefined): void {
  checkOptions('init', options, OPTIONS);
  updateConfig(merge(currentConfig(), options, path.resolve()));
}

export function updateConfig(change: Partial<Config>): void {
  config = { ...currentConfig(), ...change };
  for (const listener of listeners) listener(config);
}

export function onConfigChange(notify: (changed: Config) => void): void {
  listeners.push(notify);
}

function readConfig(dir: string): Config {
  const root = findRoot(realPath(dir));
  const defaults: Config = {
    root,
    cacheDir: path.join(root, 'node_modules', '.cache', 'classy'),
    include: undefined,
    exclude: [],
    strict: true,
    substitutes: {},
    absent: [],
    generation: 0,
  };
  const fromPackage = merge(defaults, readPackageOptions(path.join(root, 'package.json')), root);
  return merge(fromPackage, { cacheDir: process.env.CLASSY_CACHE_DIR }, path.resolve());
}

function merge(base: Config, options: InitOptions | undefined, relativeTo: string): Config {
  return {
    ...base,
    cacheDir: options?.cacheDir ? path.resolve(relativeTo, options.cacheDir) : base.cacheDir,
    include: options?.include ? [options.include].flat() : base.include,
    exclude: options?.exclude ? [options.exclude].flat() : base.exclude,
    strict: options?.strict ?? base.strict,
  };
}

export function findRoot(start: string): string {
  for (let dir = start; ; dir = path.dirname(dir)) {
    if (isFile(path.join(dir, 'package.json'))) return dir;
    if (dir === path.dirname(dir)) return start;
  }
}

function readPackageOptions(file: string): InitOptions | undefined {
  if (!isFile(file)) return undefined;
  let options: InitOptions | undefined;
  try {
    const text = fs.readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    options = (JSON.parse(text) as { classy?: InitOptions }).classy;
  } catch (cause) {
    throw new ClassyError(
      'CLASSY_INVALID_CONFIG',
      `Cannot read ${file}: ${(cause as Error).message}. It must be valid JSON, saved as UTF-8.`,
      { cause },
    );
  }
  checkOptions(`"classy" in ${file}`, options, OPTIONS, 'CLASSY_INVALID_CONFIG');
  return options;
}
