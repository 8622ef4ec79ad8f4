import crypto = require('node:crypto');
import path = require('node:path');
import { checkOptions } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import { applyInsertions, type Insertion, literal, type SourceMap } from '../../rewrite/plan.js';
import { insertionsForRunner, rewriteKeyOf } from '../rewrite-for-runner.js';
import {
  commentFor,
  flatten,
  mappingsToSource,
  mapToFile,
  readOwnMap,
  shiftMap,
} from '../source-maps.js';
import {
  innerTransformer,
  type Step,
  type Transformed,
  type Transformer,
  type TransformOptions,
  TYPE_STRIPPER,
  withRootDir,
} from './inner.js';
import { filterV8Coverage, hideFromV8Coverage } from './v8-coverage.js';

const ENTRIES = path.join(__dirname, '..', '..', '..', 'entries');

export interface Options {
  /** The transformer that compiles each file first, with its options if it has any. With `false`, only types are stripped. */
  transformer?: string | [name: string, options: unknown] | false;
}

/** Called by jest, for `transform: { '\\.js$': 'classy/jest' }`. */
async function createTransformer(options?: Options): Promise<Transformer> {
  const isName = (value: unknown): boolean =>
    value === false || typeof (Array.isArray(value) ? value[0] : value) === 'string';
  checkOptions(
    'classy/jest',
    options,
    { transformer: ['a name, [name, options] or false', isName] },
    'CLASSY_INVALID_CONFIG',
  );
  const [name, transformerConfig = {}] = [options?.transformer ?? 'babel-jest'].flat() as [
    string | false,
    unknown?,
  ];
  filterV8Coverage();
  const { likely, innerAt } =
    name === false
      ? { likely: TYPE_STRIPPER, innerAt: () => TYPE_STRIPPER }
      : await innerTransformer(name, transformerConfig);
  let latest = likely;
  const inner = (given: TransformOptions): Transformer => (latest = innerAt(given.config.rootDir));
  const own = (given: TransformOptions): TransformOptions => ({
    ...given,
    transformerConfig: withRootDir(transformerConfig, given.config.rootDir),
  });

  const compileNow: Step<Transformed> = (source, file, given) => {
    const compiled = inner(given).process?.(source, file, own(given));
    if (compiled) return compiled;
    throw new ClassyError(
      'CLASSY_INVALID_CONFIG',
      `${name} has no synchronous process(), so it cannot compile ${file} for require().`,
    );
  };
  const processNow: Step<Transformed> = (source, file, given) =>
    rewrite(compileNow(source, file, given), file, given);
  const compile: Step<Promise<Transformed>> = async (source, file, given) =>
    inner(given).processAsync?.(source, file, own(given)) ?? compileNow(source, file, given);
  const key = (
    innerKey: string | undefined,
    early: Transformed | undefined,
    ...[source, file, given]: Parameters<Step<void>>
  ): string => {
    // jest asks for the key of every file, even one that it has cached.
    hideFromV8Coverage(file, () => {
      const compiled = early ?? compileNow(source, file, given);
      const { length } = rewrite(compiled, file, given).code;
      return { length, insertions: insertionsFor(compiled.code, file, given) };
    });
    const { instrument, supportsStaticESM, configString } = given;
    const parts = [
      innerKey ?? [source, configString],
      file,
      instrument,
      supportsStaticESM,
      preludeFor(file, given),
      rewriteKeyOf(currentConfig()),
    ];
    return crypto.createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
  };

  return {
    // jest reads this after it has asked for a file's key.
    get canInstrument() {
      return latest?.canInstrument;
    },
    getCacheKey: (source, file, given) =>
      key(inner(given).getCacheKey?.(source, file, own(given)), undefined, source, file, given),
    async getCacheKeyAsync(source, file, given) {
      const innerKey = await (inner(given).getCacheKeyAsync?.(source, file, own(given)) ??
        inner(given).getCacheKey?.(source, file, own(given)));
      // V8's coverage is corrected at a point that cannot wait for a compiler.
      const mustCompileNow = given.coverageProvider === 'v8' && !inner(given).process;
      const early = mustCompileNow ? await compile(source, file, given) : undefined;
      return key(innerKey, early, source, file, given);
    },
    // jest looks at this to choose between the two ways of loading an ES module.
    get process() {
      return latest && !latest.process ? undefined : processNow;
    },
    processAsync: async (source, file, given) =>
      rewrite(await compile(source, file, given), file, given),
  };
}

export default { createTransformer };

/** jest's `moduleNameMapper` applies to any name, and an alias such as `src/(.*)` can match a folder above the project. */
function preludeFor(file: string, { config, supportsStaticESM }: TransformOptions): string {
  const entry = path.join(ENTRIES, supportsStaticESM ? 'in-jest-module.mjs' : 'in-jest.js');
  const isMapped = config.moduleNameMapper.some(([pattern]) => RegExp(pattern).test(entry));
  const name = literal(isMapped ? `./${fromRoot(path.dirname(file), entry)}` : entry);
  // A file can declare a function `require` of its own.
  return supportsStaticESM ? `import ${name};` : `module.require(${name});`;
}

function insertionsFor(code: string, file: string, given: TransformOptions): readonly Insertion[] {
  const isModule = given.supportsStaticESM;
  return insertionsForRunner({
    config: currentConfig(),
    file,
    code,
    syntax: isModule ? 'module' : 'unknown',
    isRequired: !isModule && !file.endsWith('.json'),
    isReprinted: given.instrument,
    prelude: preludeFor(file, given),
  });
}

function rewrite(compiled: Transformed, file: string, given: TransformOptions): Transformed {
  const { code } = compiled;
  const insertions = insertionsFor(code, file, given);
  if (insertions.length === 0) return compiled;
  const attached =
    compiled.map && typeof compiled.map === 'string'
      ? (JSON.parse(compiled.map) as unknown)
      : compiled.map;
  const own = attached
    ? flatten(attached as SourceMap)
    : readOwnMap(code, file, { resolve: false });
  const map = own
    ? shiftMap(own, code, insertions)
    : mapToFile(file, mappingsToSource(code, insertions));
  // The compiler's own comment is blanked, as some tools take the first that they find.
  const text = applyInsertions(code, insertions).replace(/^\/\/# sourceMappingURL=data:.*$/m, '');
  return { code: text + commentFor(map), map };
}
