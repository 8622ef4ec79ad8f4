// An import cannot be assigned, so a double reaches it only through a copy. A copy must not show.
import { readText } from '../../common/files.js';
import { escaped } from '../../common/naming.js';
import { packageOf } from '../../config/packages.js';
import { isDependency, isOwnCode } from '../../config/paths.js';
import { resolveImport, resolveModule } from '../../config/resolve.js';
import { isToolPackage } from '../../config/tools.js';
import type { CanCopy } from '../../rewrite/module-variables.js';
import Module = require('node:module');

const ES_SYNTAX = /^\s*(?:import\s*[\w{*'"]|export\b)|\bexport\s*\{/m;
const MAX_HOPS = 4;

const FROM = /\b(?:import|export)\s*(\*|[^;'"]*?)\s*(?:from\s*)?['"]([^'"]+)/g;

/** `root` is for Vite's specifiers. `inputs` gets the project's other files that a yes depends on. */
export function canCopyFor(
  file: string,
  root: string,
  inputs: string[] = [],
  hops = MAX_HOPS,
): CanCopy {
  return (specifier, name) => {
    const target = resolveImport(specifier, file, root);
    if (!target || isOwnCode(target) || !/\.[cm]?[jt]sx?$/.test(target)) return false;
    const text = readText(target);
    if (isDependency(root, target)) {
      if (isToolPackage(packageOf(target)?.name)) return false;
      // What Node imports from CommonJS is a copy already.
      return !ES_SYNTAX.test(text) || name === '*' || !isReassigned(target, name, MAX_HOPS);
    }
    const isSafe = ES_SYNTAX.test(text)
      ? hops > 0 && passesOn(target, name, canCopyFor(target, root, inputs, hops - 1))
      : target.endsWith('js');
    if (isSafe) inputs.push(target);
    return isSafe;
  };
}

/** Whether a file of the project only hands on a dependency's export, and can be in no import cycle. */
function passesOn(file: string, name: string, canCopy: CanCopy): boolean {
  const text = readText(file);
  const own =
    name === 'default'
      ? /\bexport\s+default\b(?!\s+[\w$]+\s*;?\s*$)/m
      : new RegExp(`\\b(?:let|var|const|function\\*?|class)\\s+${escaped(name)}(?![\\w$])`);
  if (name !== '*' && own.test(text)) return false;
  const sources = [...text.matchAll(FROM)].flatMap(([, , specifier = '']) =>
    Module.isBuiltin(specifier) ? [] : specifier,
  );
  return (
    sources.length > 0 &&
    sources.every((specifier) => canCopy(specifier, '*')) &&
    (name === '*' || !isReassigned(file, name, MAX_HOPS))
  );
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
  // Whoever writes `let` means to assign, and a pattern can do that unseen.
  const mayChange = new RegExp(
    `\\blet\\s+${word(local)}|[[{,:]\\s*${word(local)}[^;=(\\n]*[\\]}]\\s*=(?![=>])`,
  ).test(text);
  if (isDeclared) return mayChange || writes.length > Number(isInitialised);

  const clauses = [...text.matchAll(FROM)];
  const named = clauses.filter(([, names = '']) => new RegExp(word(name)).test(names));
  return (named.length > 0 ? named : clauses.filter(([, names]) => names === '*')).some(
    ([, , specifier = '']) => {
      const next = hops > 0 && resolveModule(specifier, file, 'import');
      return !!next && isReassigned(next, local, hops - 1);
    },
  );
}
