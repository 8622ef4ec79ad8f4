import path = require('node:path');
import { fileURLToPath } from 'node:url';
import { callSitesBelow } from '../../../common/call-sites.js';
import { readText } from '../../../common/files.js';

/** The file that called `callee`. */
export function callerOf(callee: CallableFunction): string | undefined {
  const file = callSitesBelow(callee, 1)[0]?.getFileName() ?? undefined;
  return file?.startsWith('file:') ? fileURLToPath(file) : file;
}

const DECLARATION =
  /\b(?:class|function)\s+([\p{IDC}$]+)|(?<![\p{IDC}$])([\p{IDC}$]+)\s*=\s*(?=class\b(?!\s+\2\b))/gu;
const declarations = new Map<string, Map<string, number>>();

/** How many classes of a name a file seems to declare. */
export function countDeclarations(file: string, name: string): number {
  let counts = declarations.get(file);
  if (!counts) {
    declarations.set(file, (counts = new Map<string, number>()));
    for (const [, declared, assigned] of readText(file).matchAll(DECLARATION)) {
      const found = (declared ?? assigned) as string;
      counts.set(found, (counts.get(found) ?? 0) + 1);
    }
  }
  return counts.get(name) ?? 0;
}

const portablePaths = new Map<string, string>();

/** A file's package and its path in there, which are the same wherever that is installed. */
export function portablePath(file: string): string {
  let known = portablePaths.get(file);
  for (let dir = path.dirname(file); known === undefined; dir = path.dirname(dir)) {
    const manifest = readText(path.join(dir, 'package.json'));
    if (!manifest && dir !== path.dirname(dir)) continue;
    const name = /"name"\s*:\s*"([^"]*)"/.exec(manifest)?.[1] ?? '';
    known = `${name}/${path.relative(dir, file).replaceAll(path.sep, '/')}`;
    portablePaths.set(file, known);
  }
  return known;
}
