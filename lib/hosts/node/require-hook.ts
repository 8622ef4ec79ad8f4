import Module = require('node:module');
import { currentConfig } from '../../config/config.js';
import { isOwnCode, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import type { Syntax } from '../../rewrite/plan.js';
import { startUp } from '../../runtime/module-host.js';
import { moduleRecord, runningFiles } from '../../runtime/module-records.js';
import { moduleRan } from '../../runtime/modules.js';
import { type CachedModule, requireCache } from '../../runtime/require-cache.js';
import type { Transform } from './transform.js';

interface Compiler {
  _compile: (this: CachedModule, source: string, file: string, ...rest: unknown[]) => unknown;
}

let installed: Transform | undefined;

/** Gives the text that a module which is being required is to be compiled from. */
export type EarlyTransform = (source: string, file: string) => string;

/**
 * Every other require hook ends in the private `Module.prototype._compile`, so here classy sees the text last,
 * whichever tool was loaded first: after TypeScript is checked and coverage counters are added.
 */
export function installRequireHook(
  transform: Transform,
  modules: object = Module.prototype,
): EarlyTransform {
  const prototype = modules as Compiler;
  const compile = prototype._compile;
  installed = transform;
  let early: { readonly key: string; readonly text: string } | undefined;

  prototype._compile = function (source, key, ...rest) {
    if (typeof source !== 'string' || typeof key !== 'string') {
      return Reflect.apply(compile, this, [source, key, ...rest]);
    }
    const file = realPathOfLoaded(key);
    const record = moduleRecord(file);
    if (requireCache()[key] === this) Object.assign(record, { cacheKey: key, isCompiled: true });
    // A stand-in waits under the real path, where a `require` through a kept link does not look.
    const standIn = file !== key && record.substitute && requireCache()[file];
    if (standIn) return void (this.exports = standIn.exports);

    const isModule = syntaxOf(rest[0]) === 'module' || droppedModules.has(key);
    if (
      currentConfig().generation > 0 &&
      isModule &&
      isProjectFile(currentConfig().root, file) &&
      !isOwnCode(file)
    ) {
      const { requireAfresh } =
        require('./fresh-require.js') as typeof import('./fresh-require.js');
      return requireAfresh(this, key, (text, name) => compile.call(this, text, name, 'module'));
    }

    const isDone = early?.key === key && early.text === source;
    early = undefined;
    const rewritten = isDone ? source : transform(source, key, syntaxOf(rest[0]));
    runningFiles.push(file);
    try {
      return Reflect.apply(compile, this, [rewritten, key, ...rest]);
    } finally {
      runningFiles.pop();
      moduleRan(file);
    }
  };
  const hook = prototype._compile;
  startUp.replacedCompile = () => (prototype._compile === hook ? undefined : prototype._compile);

  // Node keeps what a load hook gives for as long as the module lives. Where no other tool will see
  // the text, rewriting it there saves a second copy of every source.
  return (source, key) => {
    if (compilerOf(key)?._compile !== hook) return source;
    early = { key, text: transform(source, key, 'unknown') };
    return early.text;
  };
}

/** The ES modules that `require` had loaded before a reset. Where a package states no type, nothing else shows them. */
const droppedModules = new Set<string>();

export function noteDropped(key: string, { exports }: CachedModule): void {
  if (process.getBuiltinModule('node:util').types.isModuleNamespaceObject(exports))
    droppedModules.add(key);
}

/** For a hook that is added with pirates, which goes on to the module's `_compile` without the format. */
export function keepFormat(file: string, formatOf: () => string | undefined): void {
  const module = compilerOf(file);
  const next = module?._compile;
  if (next) module._compile = (code) => Reflect.apply(next, module, [code, file, formatOf()]);
}

/** Runs text as a module that is in no cache, at once, and gives its exports. */
export function runText(source: string, file: string, format: 'module' | 'commonjs'): unknown {
  const module = new Module(file) as unknown as Compiler & CachedModule;
  module._compile(source, file, format);
  return module.exports;
}

/**
 * Has `edit` change the text of one module, after the compilers' hooks. It gets a way to rewrite the text
 * first, since a double knows its classes and functions by the text that they were rewritten from.
 */
export function editText(
  module: object,
  edit: (text: string, format: string | undefined, rewrite: () => string) => string,
): void {
  const own = module as Compiler;
  const compile = own._compile;
  own._compile = function (source, key, ...rest) {
    const rewrite = (): string => installed?.(source, key, syntaxOf(rest[0])) ?? source;
    return Reflect.apply(compile, this, [edit(source, rest[0] as string, rewrite), key, ...rest]);
  };
}

function compilerOf(key: string): Compiler | undefined {
  return requireCache()[key] as Compiler | undefined;
}

function syntaxOf(format: unknown): Syntax {
  return format === 'module' || format === 'module-typescript' ? 'module' : 'unknown';
}
