import crypto = require('node:crypto');
import path = require('node:path');
import { checkOptions } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { configAt } from '../../config/config.js';
import {
  commentFor,
  mappingsToSource,
  mapToFile,
  readOwnMap,
  shiftMap,
} from '../../hooks/source-maps.js';
import { BUILD } from '../../rewrite-cache/rewrite-cache.js';
import { applyInsertions, type Insertion, literal, type SourceMap } from '../../rewrite/plan.js';
import { requirePeer } from '../peer.js';
import { insertionsForRunner } from '../rewrite-for-runner.js';
import { filterV8Coverage, hideFromV8Coverage } from './v8-coverage.js';

export interface Options {
  /** The transformer that compiles each file first, with its options if it has any. */
  transformer?: string | [name: string, options: unknown];
}

/** The parts of jest's transformer interface that classy uses. */
export interface TransformOptions {
  config: { rootDir: string };
  configString: string;
  instrument: boolean;
  supportsStaticESM?: boolean;
  transformerConfig?: unknown;
}

export interface Transformed {
  code: string;
  map?: unknown;
}

type Step<Result> = (source: string, file: string, options: TransformOptions) => Result;

export interface Transformer {
  canInstrument?: boolean;
  getCacheKey?: Step<string>;
  getCacheKeyAsync?: Step<Promise<string>>;
  process?: Step<Transformed>;
  processAsync?: Step<Promise<Transformed>>;
}

interface Factory extends Transformer {
  createTransformer?(options: unknown): Transformer | Promise<Transformer>;
}

const RUNTIME = literal(path.join(__dirname, 'runtime.js'));

/** Called by jest, for `transform: { '\\.js$': 'classy/jest' }`. */
async function createTransformer(options?: Options): Promise<Transformer> {
  const isName = (value: unknown): boolean =>
    typeof (Array.isArray(value) ? value[0] : value) === 'string';
  checkOptions(
    'classy/jest',
    options,
    { transformer: ['a name or [name, options]', isName] },
    'CLASSY_INVALID_CONFIG',
  );
  const [name, transformerConfig = {}] = [options?.transformer ?? 'babel-jest'].flat() as [
    string,
    unknown?,
  ];
  filterV8Coverage();
  const inner = await loadTransformer(name, transformerConfig);
  const { process: compile, processAsync, getCacheKey, getCacheKeyAsync } = inner;
  const keyLater: Step<string | Promise<string>> | undefined = getCacheKeyAsync ?? getCacheKey;
  const own = (given: TransformOptions): TransformOptions => ({ ...given, transformerConfig });

  const compileNow: Step<Transformed> = (source, file, given) => {
    if (compile) return compile.call(inner, source, file, own(given));
    throw new ClassyError(
      'CLASSY_INVALID_CONFIG',
      `${name} has no synchronous process(), so it cannot compile ${file} for require().`,
    );
  };
  const key = (
    innerKey: string | undefined,
    ...[source, file, given]: Parameters<Step<void>>
  ): string => {
    // jest asks for the key of every file, even one that it has cached.
    hideFromV8Coverage(file, () => {
      const compiled = compileNow(source, file, given);
      const { length } = rewrite(compiled, file, given).code;
      return { length, insertions: insertionsFor(compiled.code, file, given) };
    });
    const { include, exclude } = configAt(given.config.rootDir);
    const { instrument, supportsStaticESM, configString } = given;
    const parts = [
      innerKey ?? [source, configString],
      file,
      instrument,
      supportsStaticESM,
      BUILD,
      RUNTIME,
      include,
      exclude,
    ];
    return crypto.createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
  };

  return {
    canInstrument: inner.canInstrument,
    getCacheKey: (source, file, given) =>
      key(getCacheKey?.call(inner, source, file, own(given)), source, file, given),
    getCacheKeyAsync: async (source, file, given) =>
      key(await keyLater?.call(inner, source, file, own(given)), source, file, given),
    process: (source, file, given) => rewrite(compileNow(source, file, given), file, given),
    processAsync: async (source, file, given) =>
      rewrite(
        await (processAsync?.call(inner, source, file, own(given)) ??
          compileNow(source, file, given)),
        file,
        given,
      ),
  };
}

export default { createTransformer };

async function loadTransformer(name: string, options: unknown): Promise<Transformer> {
  const loaded = requirePeer(name, process.cwd(), ['jest', 'jest-cli', 'jest-config']) as Factory;
  return (await loaded.createTransformer?.(options)) ?? loaded;
}

function insertionsFor(code: string, file: string, given: TransformOptions): readonly Insertion[] {
  const isModule = given.supportsStaticESM;
  return insertionsForRunner({
    config: configAt(given.config.rootDir),
    file,
    code,
    syntax: isModule ? 'module' : 'unknown',
    isRequired: !isModule && !file.endsWith('.json'),
    prelude: isModule ? `import ${RUNTIME};` : `require(${RUNTIME});`,
  });
}

function rewrite(compiled: Transformed, file: string, given: TransformOptions): Transformed {
  const { code } = compiled;
  const insertions = insertionsFor(code, file, given);
  if (insertions.length === 0) return compiled;
  const attached = (typeof compiled.map === 'string' ? JSON.parse(compiled.map) : compiled.map) as
    SourceMap | undefined;
  const own = attached ?? readOwnMap(code, file, { resolve: false });
  const map = own
    ? shiftMap(own, code, insertions)
    : mapToFile(file, mappingsToSource(code, insertions));
  // The compiler's own comment is blanked, as some tools take the first that they find.
  const text = applyInsertions(code, insertions).replace(/^\/\/# sourceMappingURL=data:.*$/m, '');
  return { code: text + commentFor(map), map };
}
