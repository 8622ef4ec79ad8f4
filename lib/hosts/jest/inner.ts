// The transformer that classy/jest wraps.
import Module = require('node:module');
import path = require('node:path');
import util = require('node:util');
import { isThenable } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { mapStrings } from '../../config/map-strings.js';
import { urlOf } from '../../config/paths.js';
import { missingPeer, requireDefault, resolvePeer } from '../../config/peer.js';

interface Factory extends Transformer {
  createTransformer?(options: unknown): Transformer | Promise<Transformer>;
}

const BY_WAY_OF = ['jest', 'jest-cli', 'jest-config'];

/**
 * jest looks for a transformer from `rootDir`, but tells that only with the first file, when it no
 * longer waits. So one that is found from the working folder is made now, in case it is the same.
 */
export async function innerTransformer(
  name: string,
  options: unknown,
): Promise<{ likely?: Transformer; innerAt: (rootDir: string) => Transformer }> {
  const find = (dir: string): string | undefined =>
    resolvePeer(
      name.replace(/^<rootDir>/, () => dir + path.sep),
      dir,
      BY_WAY_OF,
    );
  const make = (loaded: Factory, dir: string): Transformer | Promise<Transformer> =>
    loaded.createTransformer?.(withRootDir(options, dir)) ?? loaded;
  const guess = find(process.cwd());
  // Its failure matters only if it is the one that is meant, and is then met again below.
  const guessed = guess
    ? await load(guess)
        .then((loaded) => make(loaded, process.cwd()))
        .catch(() => undefined)
    : undefined;

  const made = new Map<string, Transformer>();
  const innerAt = (rootDir: string): Transformer => {
    let transformer = made.get(rootDir);
    if (transformer) return transformer;
    const file = find(rootDir) ?? guess;
    if (!file) throw missingPeer(name, rootDir);
    const hasSameOptions = util.isDeepStrictEqual(
      withRootDir(options, rootDir),
      withRootDir(options, process.cwd()),
    );
    const fresh =
      (file === guess && hasSameOptions && guessed) || make(requireNow(file, rootDir), rootDir);
    if (isThenable(fresh)) {
      Promise.resolve(fresh).catch(() => undefined);
      throw tooLate(file, rootDir);
    }
    made.set(rootDir, (transformer = fresh));
    return transformer;
  };
  return { likely: guessed, innerAt };
}

function tooLate(file: string, rootDir: string): ClassyError {
  return new ClassyError(
    'CLASSY_INVALID_CONFIG',
    `The transformer ${file} is created asynchronously, and either failed or is found only from ${rootDir}. Check its options, and name it by that absolute path.`,
  );
}

const needsImport = (error: unknown): boolean =>
  /^ERR_REQUIRE_(?:ASYNC_MODULE|ESM)$/.test(String((error as NodeJS.ErrnoException).code));

function requireNow(file: string, rootDir: string): Factory {
  try {
    return requireDefault(file) as Factory;
  } catch (error) {
    throw needsImport(error) ? tooLate(file, rootDir) : error;
  }
}

/** As jest does. An ES module with top-level `await` cannot be required. */
async function load(file: string): Promise<Factory> {
  try {
    return requireDefault(file) as Factory;
  } catch (error) {
    if (!needsImport(error)) throw error;
    return ((await import(urlOf(file))) as { default: Factory }).default;
  }
}

/** jest fills in `<rootDir>` in its own options, and not in a transformer's. */
export function withRootDir(options: unknown, rootDir: string): unknown {
  return mapStrings(options, (text) =>
    text.startsWith('<rootDir>') ? path.join(rootDir, text.slice('<rootDir>'.length)) : text,
  );
}

/** What jest does with a file that no transformer matches. */
export const TYPE_STRIPPER: Transformer = {
  getCacheKey: (source, _, { configString }) => [process.version, source, configString].join(),
  process(source, file) {
    if (!/\.[cm]?ts$/.test(file) || !Module.stripTypeScriptTypes) return { code: source };
    // As jest does, this keeps Node's warning of an experimental feature out of each worker's output.
    const emitWarning = Reflect.get(process, 'emitWarning');
    process.emitWarning = () => undefined;
    try {
      return { code: Module.stripTypeScriptTypes(source) };
    } finally {
      process.emitWarning = emitWarning;
    }
  },
};

/** The parts of jest's transformer interface that classy uses. */
export interface TransformOptions {
  config: {
    rootDir: string;
    moduleNameMapper: readonly (readonly [pattern: string, target: string])[];
  };
  configString: string;
  coverageProvider?: string;
  instrument: boolean;
  supportsStaticESM?: boolean;
  transformerConfig?: unknown;
}

export interface Transformed {
  code: string;
  map?: unknown;
}

export type Step<Result> = (source: string, file: string, options: TransformOptions) => Result;

export interface Transformer {
  canInstrument?: boolean;
  getCacheKey?: Step<string>;
  getCacheKeyAsync?: Step<Promise<string>>;
  process?: Step<Transformed>;
  processAsync?: Step<Promise<Transformed>>;
}
