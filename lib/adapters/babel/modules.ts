import fs = require('node:fs');
import url = require('node:url');
import type { LoadFnOutput } from 'node:module';
import { isFile } from '../../common/files.js';
import type { Config } from '../../config/config.js';
import { formatOf } from '../../config/module-format.js';
import { sourceFor } from '../../config/resolve.js';
import { literal } from '../../rewrite/plan.js';
import { compile, COMPILED_EXTENSIONS, isBabelsToCompile } from './compile.js';

/** The file for a path that is missing. */
export function compiledSourceFor(missing: string): string | undefined {
  return sourceFor(missing, [...COMPILED_EXTENSIONS, '.js']);
}

/** The specifier to resolve in place of a relative one that names no file. */
export function redirect(specifier: string, parentUrl: string | undefined): string {
  if (
    !/^\.\.?(\/|$)/.test(specifier) ||
    !parentUrl?.startsWith('file:') ||
    parentUrl.includes('/node_modules/')
  )
    return specifier;
  const wanted = url.fileURLToPath(new URL(specifier, parentUrl));
  const found = isFile(wanted) ? undefined : compiledSourceFor(wanted);
  return found ? url.pathToFileURL(found).href : specifier;
}

/** What to give `import` for a URL, or nothing if Node can load it. */
export function loadForImport(config: Config, href: string): LoadFnOutput | undefined {
  const file = href.startsWith('file:') ? url.fileURLToPath(href) : '';
  if (!isBabelsToCompile(config, file)) return undefined;
  const format = formatOf(file);
  if (format === 'commonjs' && /\.c?js$/.test(file)) return undefined;
  const code = compile(config, fs.readFileSync(file, 'utf8'), file, format);
  return {
    format: 'module',
    source: format === 'module' ? code : facadeFor(file, code),
    shortCircuit: true,
  };
}

/** Node would look for a CommonJS file's exports in its uncompiled text, and find none. */
function facadeFor(file: string, code: string): string {
  const matches = code.matchAll(/\bexports\.([\w$]+) =|defineProperty\(exports, "([\w$]+)"/g);
  const names = new Set(Array.from(matches, (match) => match[1] ?? match[2]));
  names.delete('default');
  return [
    `import { createRequire } from 'node:module';`,
    `const loaded = createRequire(import.meta.url)(${literal(file)});`,
    'export default loaded;',
    ...Array.from(
      names,
      (name, index) => `const _${index} = loaded.${name}; export { _${index} as ${name} };`,
    ),
  ].join('\n');
}
