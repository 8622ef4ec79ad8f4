import vm = require('node:vm');
import Module = require('node:module');
import type * as Babel from '@babel/core';
import type { Format } from '../config/module-format.js';
import { resolvePeer } from '../config/peer.js';
import { parseFile } from '../rewrite/parse.js';
import { defaultsFor, plugin } from './defaults.js';

/** `'either'` is CommonJS, unless the file has what only an ES module can: `import.meta` or a top-level `await`. */
type Wanted = Format | 'either' | 'as written';

type Compiler = typeof Babel & { loadPartialConfigSync: typeof Babel.loadPartialConfig };

const load = Module.createRequire(__filename);
const ownBabel = (): Compiler => load('@babel/core') as Compiler;

/** Also gives the files that the options came from. */
export function runBabel(
  root: string,
  source: string,
  file: string,
  wanted: Wanted,
): Compiled & { inputs: string[] } {
  const base: Babel.TransformOptions = {
    cwd: root,
    filename: file,
    sourceMaps: 'inline',
    sourceType: wanted === 'module' ? 'module' : 'unambiguous',
    parserOpts: { allowReturnOutsideFunction: wanted !== 'module' },
    caller: {
      name: 'classy',
      supportsStaticESM: true,
      supportsDynamicImport: true,
      supportsTopLevelAwait: true,
    },
  };
  // A config names the presets of the project's Babel, which another major version refuses.
  const projectFile = resolvePeer('@babel/core', root) ?? load.resolve('@babel/core');
  const projectBabel = load(projectFile) as Compiler;
  const partial = projectBabel.loadPartialConfigSync(base);
  const asItIs = wanted === 'module' || wanted === 'commonjs' ? { format: wanted } : {};
  if (!partial) return { ...asItIs, inputs: [] };

  const { plugins, presets } = partial.options;
  const items = [...(plugins ?? []), ...(presets ?? [])] as Babel.ConfigItem[];
  const inputs = [
    ...(partial as unknown as { files: Set<string> }).files,
    ...items.flatMap((item) => item.file?.resolved ?? []),
  ];
  const hasConfig = partial.hasFilesystemConfig();
  if (!hasConfig && /\.[cm]?js$/.test(file) && isPlainJavaScript(source, file))
    return { ...asItIs, inputs };

  const babel = hasConfig ? projectBabel : ownBabel();
  const options = hasConfig ? partial.options : { ...base, ...defaultsFor(root, file) };
  if (wanted === 'commonjs' || wanted === 'either') {
    const code = toCommonJs(babel, source, options);
    if (wanted === 'commonjs' || isScript(code)) return { code, format: 'commonjs', inputs };
  }
  const code = babel.transformSync(source, options)?.code ?? source;
  return {
    code,
    format: wanted === 'as written' && isScript(code) ? 'commonjs' : 'module',
    inputs,
  };
}

function toCommonJs(babel: Compiler, source: string, options: Babel.TransformOptions): string {
  const convert = { plugins: [plugin('plugin-transform-modules-commonjs')] };
  // As the first preset it runs last, on what all the others have left.
  const run = (first: object): string =>
    babel.transformSync(source, { ...options, presets: [first, ...(options.presets ?? [])] })
      ?.code ?? source;
  if (babel.version.startsWith('7.')) return run(convert);

  // Babel 8 refuses that plugin, so it gets a pass of its own. TypeScript's `export =` asks for it.
  const announce = (): Babel.PluginObj => ({
    visitor: {},
    pre: (file) =>
      void (file as unknown as Map<string, string>).set(
        '@babel/plugin-transform-modules-*',
        'commonjs',
      ),
  });
  const compiled = run({ plugins: [announce] });
  const { filename, sourceMaps, sourceType, parserOpts } = options;
  const alone = { filename, sourceMaps, sourceType, parserOpts, babelrc: false, configFile: false };
  return ownBabel().transformSync(compiled, { ...alone, ...convert })?.code ?? compiled;
}

function isScript(code: string): boolean {
  try {
    return Boolean(vm.compileFunction(code.replace(/^#!/, '//')));
  } catch {
    return false;
  }
}

function isPlainJavaScript(source: string, file: string): boolean {
  try {
    return Boolean(parseFile(source, file, 'unknown'));
  } catch {
    return false;
  }
}

export interface Compiled {
  /** Missing where the file is to run as it is. */
  readonly code?: string;
  /** Missing where Node is to tell it from the syntax. */
  readonly format?: Format;
}
