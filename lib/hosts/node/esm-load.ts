import type { LoadFnOutput, LoadHookContext } from 'node:module';
import { readText } from '../../common/files.js';
import { fileOf } from '../../config/paths.js';
import { unstubbed } from '../../runtime/unstubbed.js';
import type { EarlyTransform } from './require-hook.js';
import type { Transform } from './transform.js';

/**
 * The URLs of the CommonJS that Node's ESM loader compiles by itself, past `_compile`. It does so
 * when a hook or type stripping has given the source, and then for all that such a module requires.
 */
export const compiledByLoader = new Set<string>();

/** The `require` of such a module resolves a file's URL, where `import()` nearly always has a path. */
export function isRequiredByLoader(specifier: string, parent = ''): boolean {
  return compiledByLoader.has(parent) && specifier.startsWith('file:');
}

export function noteResolved(specifier: string, parent: string | undefined, href: string): void {
  if (isRequiredByLoader(specifier, parent)) compiledByLoader.add(href);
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
  const text = typeof given === 'string' ? given : unstubbed(() => decode(given));
  const rewritten = transform(text, fileOf(href), isModule ? 'module' : 'commonjs');
  return rewritten === text ? loaded : { ...loaded, source: rewritten };
}

/** As in Node, this drops a byte-order mark. */
function decode(bytes: ArrayBuffer | NodeJS.TypedArray): string {
  const buffer = ArrayBuffer.isView(bytes)
    ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : Buffer.from(bytes);
  return buffer.toString().replace(/^\uFEFF/, '');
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
  // Some versions give a set. The methods of either may be stubbed.
  return Array.isArray(conditions)
    ? Array.prototype.includes.call(conditions, 'require')
    : conditions !== undefined && Set.prototype.has.call(conditions, 'require');
}
