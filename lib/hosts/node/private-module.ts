// Runs a CommonJS file in a module object of its own, which enters no cache.
import Module = require('node:module');
import { editText } from './require-hook.js';

export interface PrivateModule {
  readonly file: string;
  /** The file that asks for the copy. */
  readonly caller: string;
  /** Answers each `require` of the copy. */
  require(specifier: string, loadReal: () => unknown, own: NodeJS.Module): unknown;
  /** Answers each `import()` of the copy. */
  import(specifier: unknown, loadReal: () => Promise<object>): Promise<object>;
  readonly hasImportCalls: boolean;
  /** Where each `import()` is in the compiled text. */
  importCallsIn(text: string): readonly number[];
  readonly isWrittenAsEsModule: boolean;
}

/** What `loadPrivately` gives for a file that Node would run as an ES module. Nothing has run then. */
export const IS_ES_MODULE = Symbol('ES module');

// Node tells no hook which run of a file calls `import()`. So the calls go to a function whose name has
// the same length, which keeps each position in the file.
const IMPORT = '$cImp$';
const DECLARATION = `\nfunction ${IMPORT}(specifier,options){return module.${IMPORT}(specifier,()=>import(specifier,options))}`;

export function loadPrivately(copy: PrivateModule): unknown {
  const { file, caller } = copy;
  // A module with no parent can take itself for the program. A real parent would keep it alive.
  const parent = Object.assign(new Module(caller), { filename: caller });
  const module = new Module(file, parent);
  const loadReal = (specifier: string): unknown => Module.prototype.require.call(module, specifier);
  Object.defineProperties(module, {
    require: {
      value: (specifier: string) => copy.require(specifier, () => loadReal(specifier), module),
      writable: true,
      configurable: true,
    },
    [IMPORT]: { value: copy.import.bind(copy) },
  });

  const stop = new Error('It is an ES module.');
  editText(module, (text, format, rewrite) => {
    const mayBeEither = copy.isWrittenAsEsModule && !format?.startsWith('commonjs');
    if (format?.startsWith('module') || (mayBeEither && !isScript(text))) throw stop;
    if (!copy.hasImportCalls) return text;
    const rewritten = rewrite();
    return withOwnImports(rewritten, copy.importCallsIn(rewritten));
  });
  try {
    (module as unknown as { load(file: string): void }).load(file);
  } catch (error) {
    if (error === stop) return IS_ES_MODULE;
    throw error;
  }
  return module.exports as unknown;
}

/** Whether a compiler has made CommonJS of it. */
function isScript(text: string): boolean {
  try {
    process.getBuiltinModule('node:vm').compileFunction(text);
    return true;
  } catch {
    return false;
  }
}

function withOwnImports(text: string, calls: readonly number[]): string {
  if (calls.length === 0) return text;
  const replaceAt = (whole: string, at: number): string =>
    whole.slice(0, at) + IMPORT + whole.slice(at + IMPORT.length);
  return calls.reduce(replaceAt, text) + DECLARATION;
}
