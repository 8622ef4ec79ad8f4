import type { LoadFnOutput, LoadHookContext } from 'node:module';
import { fileOf } from '../config/paths.js';
import type { EarlyTransform } from './require-hook.js';
import type { Transform } from './transform.js';

/**
 * Rewrites what the next load hook gave, if it is an ES module. CommonJS is left to the require
 * hook: source for it from here would take away its `require.cache`.
 */
export function transformLoaded(
  transform: Transform,
  href: string,
  loaded: LoadFnOutput,
): LoadFnOutput {
  const { format, source } = loaded;
  if ((format !== 'module' && format !== 'module-typescript') || !source) return loaded;
  // As in Node, decoding drops a byte-order mark.
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  const rewritten = transform(text, fileOf(href), 'module');
  return rewritten === text ? loaded : { ...loaded, source: rewritten };
}

/** The same for CommonJS that `require` is loading, which has its source already. */
export function transformRequired(
  early: EarlyTransform,
  href: string,
  context: LoadHookContext,
  loaded: LoadFnOutput,
): LoadFnOutput | undefined {
  const { format, source } = loaded;
  const isScript = (format ?? 'commonjs') === 'commonjs' && /\.c?js$/.test(href);
  if (!isScript || typeof source !== 'string' || ![...context.conditions].includes('require'))
    return undefined;
  return { ...loaded, source: early(source, fileOf(href)) };
}
