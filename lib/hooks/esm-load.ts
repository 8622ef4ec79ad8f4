import type { LoadFnOutput, LoadHookContext } from 'node:module';
import { readText } from '../common/files.js';
import { fileOf } from '../config/paths.js';
import type { EarlyTransform } from './require-hook.js';
import type { Transform } from './transform.js';

/**
 * The URLs of the CommonJS that Node's ESM loader compiles by itself, past `_compile`. It does so
 * when a hook or type stripping has given the source, and then for all that such a module requires.
 */
export const compiledByLoader = new Set<string>();

/** The `require` of such a module resolves a file's URL, where `import()` nearly always has a path. */
export function noteResolved(specifier: string, parent: string | undefined, href: string): void {
  if (compiledByLoader.has(parent ?? '') && specifier.startsWith('file:'))
    compiledByLoader.add(href);
}

/**
 * Rewrites what the next load hook gave for an import. Other CommonJS is left to the require hook:
 * source for it from here would take away its `require.cache`.
 */
export function transformLoaded(
  transform: Transform,
  href: string,
  loaded: LoadFnOutput,
  compilesGivenSource: () => boolean,
): LoadFnOutput {
  const { format, source } = loaded;
  const isModule = format === 'module' || format === 'module-typescript';
  const isScript = format === 'commonjs' || format === 'commonjs-typescript';
  if (isScript && source && compilesGivenSource()) compiledByLoader.add(href);
  if (isModule ? !source : !(isScript && compiledByLoader.has(href))) return loaded;

  const given = source ?? readText(fileOf(href));
  // As in Node, decoding drops a byte-order mark.
  const text = typeof given === 'string' ? given : new TextDecoder().decode(given);
  const rewritten = transform(text, fileOf(href), isModule ? 'module' : 'commonjs');
  return rewritten === text ? loaded : { ...loaded, source: rewritten };
}

/** The same for what `require` is loading, which has its source already and will pass `_compile`. */
export function transformRequired(
  early: EarlyTransform,
  href: string,
  loaded: LoadFnOutput,
): LoadFnOutput {
  const { format, source } = loaded;
  const isScript = (format ?? 'commonjs') === 'commonjs' && /\.c?js$/.test(href);
  return isScript && typeof source === 'string'
    ? { ...loaded, source: early(source, fileOf(href)) }
    : loaded;
}

export function isRequired({ conditions }: Pick<LoadHookContext, 'conditions'>): boolean {
  return [...(conditions ?? [])].includes('require');
}
