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
  /** Makes `clear()` throw for a double that came to nothing, instead of warning. */
  strict?: boolean;
}

/** Plain data, so that it can be sent to the loader thread. */
export interface Config {
  readonly root: string;
  readonly cacheDir: string;
  readonly include: readonly string[] | undefined;
  readonly exclude: readonly string[];
  readonly strict: boolean;
  /** The modules that are not to be run, with the names that each exports. */
  readonly notLoaded: Readonly<Record<string, readonly string[] | undefined>>;
}

const globs: Expectation = [
  'a glob or an array of globs',
  (value) => [value].flat().every(aPath[1]),
];
const OPTIONS = { include: globs, exclude: globs, cacheDir: aPath, strict: aBoolean };

const byFolder = new Map<string, Config>();
let config: Config | undefined;
let listener: ((changed: Config) => void) | undefined;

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
  config = merge(currentConfig(), options, path.resolve());
  listener?.(config);
}

export function setNotLoaded(file: string, names: readonly string[] | undefined): void {
  config = { ...currentConfig(), notLoaded: { ...currentConfig().notLoaded, [file]: names } };
  listener?.(config);
}

export function onConfigChange(notify: (changed: Config) => void): void {
  listener = notify;
}

function readConfig(dir: string): Config {
  const root = findRoot(realPath(dir));
  const defaults: Config = {
    root,
    cacheDir: path.join(root, 'node_modules', '.cache', 'classy'),
    include: undefined,
    exclude: [],
    strict: false,
    notLoaded: {},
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
