// An import cannot be assigned, so a double reaches it only through a copy. A copy must not show.
import { readText } from '../common/files.js';
import { escaped } from '../common/naming.js';
import { packageOf } from '../config/packages.js';
import { isDependency, isOwnCode } from '../config/paths.js';
import { resolveImport, resolveModule } from '../config/resolve.js';
import { isToolPackage } from '../config/tools.js';
import type { CanCopy } from '../rewrite/module-variables.js';

const ES_SYNTAX = /^\s*(?:import\s*[\w{*'"]|export\b)|\bexport\s*\{/m;
const MAX_HOPS = 4;

/** `root` is for Vite, which has turned specifiers into paths from there. */
export function canCopyFor(file: string, root: string): CanCopy {
  return (specifier, name) => {
    const target = resolveImport(specifier, file, root);
    if (!target || !/\.[cm]?js$/.test(target) || isOwnCode(target)) return false;
    if (isToolPackage(packageOf(target)?.name) && isDependency(root, target)) return false;
    // What Node imports from CommonJS is a copy already.
    if (!ES_SYNTAX.test(readText(target))) return true;
    return isDependency(root, target) && (name === '*' || !isReassigned(target, name, MAX_HOPS));
  };
}

/** Whether an export may change after its module has run. Told from the text, as a parse would cost too much. */
function isReassigned(file: string, name: string, hops: number): boolean {
  const text = readText(file);
  const word = (each: string): string => `(?<![.\\w$])${escaped(each)}(?![\\w$])`;
  const local = new RegExp(`([\\w$]+)\\s+as\\s+${word(name)}`).exec(text)?.[1] ?? name;
  const writes =
    text.match(
      new RegExp(
        `${word(local)}\\s*(?:[-+*/%|&^?<>]*(?<![<>])=(?![=>])|\\+\\+|--)|(?:\\+\\+|--)${word(local)}`,
        'g',
      ),
    ) ?? [];
  const isConstant = new RegExp(`^(?:export\\s+)?const\\s+${word(local)}`, 'm').test(text);
  const isInitialised = new RegExp(`\\b(?:let|var)\\s+${word(local)}\\s*=`).test(text);
  const isDeclared = new RegExp(
    `\\b(?:let|var|function\\*?)\\s+${word(local)}|,\\s*${word(local)}\\s*[=;]`,
  ).test(text);
  if (isConstant) return false;
  if (isDeclared) return writes.length > Number(isInitialised);

  const clauses = [...text.matchAll(/\b(?:import|export)\s*(\*|[^;'"]*?)\s*from\s*['"]([^'"]+)/g)];
  const named = clauses.filter(([, names = '']) => new RegExp(word(name)).test(names));
  return (named.length > 0 ? named : clauses.filter(([, names]) => names === '*')).some(
    ([, , specifier = '']) => {
      const next = hops > 0 && resolveModule(specifier, file, 'import');
      return !!next && isReassigned(next, local, hops - 1);
    },
  );
}
