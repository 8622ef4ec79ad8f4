import path = require('node:path');
import { isFile } from '../common/files.js';

const EXTENSIONS = ['.js', '.ts', '.tsx', '.jsx', '.mjs', '.cjs', '.mts', '.cts'];

export function isPath(specifier: string): boolean {
  return /^\.\.?([/\\]|$)/.test(specifier) || path.isAbsolute(specifier);
}

/** The extension and a final `index` may be left out, and TypeScript imports `./a.ts` as `./a.js`. */
export function sourceFor(
  wanted: string,
  extensions: readonly string[] = EXTENSIONS,
): string | undefined {
  return [
    wanted,
    wanted.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    wanted.replace(/\.js$/, '.tsx'),
    ...[wanted, path.join(wanted, 'index')].flatMap((base) =>
      extensions.map((each) => base + each),
    ),
  ].find(isFile);
}

/** Which of the modules that are not on disk a specifier means. A path may leave out its extension. */
export function absentModuleFor(
  absent: readonly string[],
  specifier: string,
  parent: string,
): string | undefined {
  if (!isPath(specifier)) return absent.find((id) => id === specifier);
  const stemOf = (file: string): string =>
    EXTENSIONS.includes(path.extname(file)) ? file.slice(0, -path.extname(file).length) : file;
  const wanted = stemOf(path.resolve(parent, '..', specifier));
  return absent.find((id) => stemOf(id) === wanted);
}
