import Module = require('node:module');
import type { Syntax } from '../rewrite/plan.js';
import { loadLog, moduleRan } from '../runtime/load-log.js';
import type { Transform } from './transform.js';

interface Compiler {
  _compile: (this: unknown, source: string, file: string, ...rest: unknown[]) => unknown;
}

/** Gives the text that a module which is being required is to be compiled from. */
export type EarlyTransform = (source: string, file: string) => string;

/**
 * Every other require hook ends in `Module.prototype._compile`, so here classy sees the text last,
 * whichever tool was loaded first: after TypeScript is checked and coverage counters are added.
 */
export function installRequireHook(transform: Transform): EarlyTransform {
  const prototype = Module.prototype as unknown as Compiler;
  const compile = prototype._compile;
  let early: { readonly file: string; readonly text: string } | undefined;

  prototype._compile = function (source, file, ...rest) {
    if (typeof source !== 'string' || typeof file !== 'string') {
      return compile.call(this, source, file, ...rest);
    }
    const isDone = early?.file === file && early.text === source;
    early = undefined;
    const rewritten = isDone ? source : transform(source, file, syntaxOf(rest[0]));
    loadLog.running.push(file);
    try {
      return compile.call(this, rewritten, file, ...rest);
    } finally {
      loadLog.running.pop();
      moduleRan(file);
    }
  };
  const hook = prototype._compile;

  // Node keeps what a load hook gives for as long as the module lives. Where no other tool will see
  // the text, rewriting it there saves a second copy of every source.
  return (source, file) => {
    const { _cache: modules } = Module as unknown as { _cache: Record<string, Compiler> };
    if (modules[file]?._compile !== hook) return source;
    early = { file, text: transform(source, file, 'unknown') };
    return early.text;
  };
}

function syntaxOf(format: unknown): Syntax {
  return format === 'module' || format === 'module-typescript' ? 'module' : 'unknown';
}
