import Module = require('node:module');
import { loadLog } from '../doubles/load-log.js';
import type { Syntax } from '../rewrite/plan.js';
import type { Transform } from './transform.js';

interface Compiler {
  _compile: (this: unknown, source: string, file: string, ...rest: unknown[]) => unknown;
}

/**
 * Every other require hook ends in `Module.prototype._compile`, so here classy sees the text last,
 * whichever tool was loaded first: after TypeScript is checked and coverage counters are added.
 */
export function installRequireHook(transform: Transform): void {
  const prototype = Module.prototype as unknown as Compiler;
  const compile = prototype._compile;
  prototype._compile = function (source, file, ...rest) {
    if (typeof source !== 'string' || typeof file !== 'string') {
      return compile.call(this, source, file, ...rest);
    }
    const rewritten = transform(source, file, syntaxOf(rest[0]));
    loadLog.running.push(file);
    try {
      return compile.call(this, rewritten, file, ...rest);
    } finally {
      loadLog.running.pop();
      loadLog.moduleRan?.(file);
    }
  };
}

function syntaxOf(format: unknown): Syntax {
  return format === 'module' || format === 'module-typescript' ? 'module' : 'unknown';
}
