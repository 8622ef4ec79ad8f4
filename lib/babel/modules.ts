import type { LoadFnOutput } from 'node:module';
import fs = require('node:fs');
import path = require('node:path');
import { isFile } from '../common/files.js';
import type { Config } from '../config/config.js';
import { statedFormatOf } from '../config/module-format.js';
import { fileOf, realPathOfLoaded, urlOf } from '../config/paths.js';
import { sourceFor } from '../config/source-files.js';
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
    realPathOfLoaded(fileOf(parentUrl)).split(path.sep).includes('node_modules')
  )
    return specifier;
  const { href, search, hash } = new URL(specifier, parentUrl);
  const wanted = fileOf(href);
  const found = isFile(wanted) ? undefined : compiledSourceFor(wanted);
  // To Node, each query and each fragment is another run of the module.
  return found ? urlOf(found) + search + hash : specifier;
}

/** What to give `import` for a URL, or nothing if Node can load it. */
export function loadForImport(config: Config, href: string): LoadFnOutput | undefined {
  const file = href.startsWith('file:') ? fileOf(href) : '';
  if (!isBabelsToCompile(config, file)) return undefined;
  // Node hands these to `require`.
  if (statedFormatOf(file) === 'commonjs' && /\.c?js$/.test(file)) return undefined;
  const { code, format } = compile(config, fs.readFileSync(file, 'utf8'), file, 'import');
  if (code === undefined) return undefined;
  const source =
    format === 'module'
      ? code
      : (require('./facade.js') as typeof import('./facade.js')).facadeFor(config, file, code);
  return { format: 'module', source, shortCircuit: true };
}
