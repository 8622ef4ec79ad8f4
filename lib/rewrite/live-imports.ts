// An import cannot be assigned, a copy of it would miss what its module assigns later, and its double
// can differ between scopes. So each read of an import calls a function, which gives the import's value
// or a double's. A variable that holds the result of a `require` is read in the same way.
//
// `name` becomes `(name=read())`, where `name` is now a scratch variable. V8 words an error after the
// target of an assignment, so its messages stay as they were.
import type * as t from '@babel/types';
import { RENAMED } from '../common/marks.js';
import { type ClassEdits, Layer } from './edits.js';
import type { Reading } from './import-sources.js';
import { starCopiedBy } from './module-table.js';
import { literal, NO_USE } from './plan.js';
import { mustStay, type Read } from './scopes.js';
import { startOfList } from './slot-declarations.js';
import { endOf, startOf } from './syntax.js';
import type { ModuleBody } from './variables.js';

export interface Readers {
  /** The bodies of the getter and the setter, for each import that can be given another value. */
  readonly accessors: Map<string, readonly [get: string, set: string]>;
  /** Hoisted, so that they also serve code that an import cycle runs early. */
  readonly declarations: string;
  /** The items of an array with a setter for each variable of flags. */
  readonly flagSetters: string;
}

// Each use has a flag, 32 to a variable, which says that the slot need not hear of it again. V8 tests a
// variable of the module at no cost that shows in a hot loop, and a member of the slot at a third more.
const FLAGS = '$classy';

/** `exporting` are the reads that only hand an import on, as exports of the module. `numbers` has the other uses. */
export function openImports(
  out: ClassEdits,
  program: ModuleBody,
  { survey, imports }: Reading,
  exporting: ReadonlySet<t.Node>,
  numbers: ReadonlyMap<t.Node, number>,
): Readers {
  const { slot, hint } = out;
  const accessors: Readers['accessors'] = new Map();
  const scratch = new Map<t.BlockStatement, Set<string>>();
  const readers: string[] = [];
  const words: (string | undefined)[] = [];
  const copiers = program.body.filter(starCopiedBy);
  const isHandedOn = ({ node }: Read): boolean =>
    exporting.has(node) ||
    copiers.some((copier) => startOf(copier) <= startOf(node) && endOf(node) <= endOf(copier));
  let startsExport = false;

  for (const [name, { local, joint }] of imports) {
    if (mustStay(name, survey)) continue;
    const [reader, live] = [slot + readers.length, RENAMED + name];
    const read = `return $noted>>$use&1||!(${out.exists})?${live}:${slot}.getImport(${literal(name)},${live},$use)`;
    // A read before its module has run throws again, under the name that was written.
    const rethrow = `if($classy?.message?.includes("${RENAMED}"))${name};throw $classy;let ${name}`;
    readers.push(`${hint}function ${reader}($use,$noted){try{${read}}catch($classy){${rethrow}}}`);
    const write = `${slot}.setImport(${literal(name)},${live},$classy)`;
    accessors.set(name, [`${reader}(${NO_USE})`, write]);
    if (joint) out.insert(endOf(local), joint + live);
    else out.insertBare(startOf(local), RENAMED);

    for (const use of survey.reads.get(name) ?? []) {
      if (isHandedOn(use)) {
        // The lexer that finds the named exports of CommonJS takes no comment here.
        out.insertBare(startOf(use.node), (isShorthand(use) ? `${name}:` : '') + RENAMED);
        continue;
      }
      const number = numbers.get(use.node) ?? NO_USE;
      if (number !== NO_USE) words[number >> 5] = FLAGS + (number >> 5);
      wrapRead(
        out,
        use,
        `${reader}(${number === NO_USE ? number : [number, words[number >> 5]].join()})`,
      );
      startsExport ||= survey.exportedValues.has(startOf(use.node));
      if (use.body) scratch.set(use.body, (scratch.get(use.body) ?? new Set<string>()).add(name));
    }
  }
  // The optimiser drops a store to a function's own variable, and not one to the module's.
  for (const [body, names] of scratch) {
    const { offset, lead } = startOfList(body, body.body, out.source);
    const text = `${lead}${hint}var ${[...names].join()};`;
    out.edits.insert([offset, text, [out.owner]], Layer.declaration);
  }
  exportOriginals(out, program, accessors);
  if (startsExport) restateExports(out);
  const variables = `${hint}var ${[...accessors.keys(), ...words.filter(Boolean)].join()};`;
  const flagSetters = words.map((word) => `${hint}$classy=>${word}=$classy`).join();
  return {
    accessors,
    flagSetters,
    declarations: readers.length > 0 ? variables + readers.join('') : '',
  };
}

function isShorthand({ path }: Read): boolean {
  const parent = path.parent?.node;
  return parent?.type === 'ObjectProperty' && parent.shorthand;
}

function wrapRead(out: ClassEdits, use: Read, read: string): void {
  const { node, path, startsStatement } = use;
  const parent = path.parent?.node;
  const [start, end, owners] = [startOf(node), endOf(node), [out.owner]];
  const text = `${isShorthand(use) ? `:(${node.name}` : ''}=${read})`;
  // The line before may have no semicolon.
  if (startsStatement) out.edits.insert([start, ';', owners], Layer.separator);
  if (!isShorthand(use)) out.edits.insert([start, '(', owners], Layer.read);
  // V8 reports the call of a name at the name, and any other call at its parenthesis.
  const isCalled =
    parent?.type === 'CallExpression' && parent.callee === node && !node.extra?.parenthesized;
  out.edits.close(end, isCalled ? [end, text, owners, start, true] : [end, text, owners]);
}

/** `export { name }` has to hand on the import itself. */
function exportOriginals(out: ClassEdits, program: ModuleBody, opened: Readers['accessors']): void {
  for (const node of program.body) {
    if (node.type !== 'ExportNamedDeclaration' || node.source) continue;
    for (const each of node.specifiers) {
      if (each.type !== 'ExportSpecifier' || !opened.has(each.local.name)) continue;
      const isShorthand = startOf(each.local) === startOf(each.exported);
      out.insertBare(startOf(each.local), RENAMED + (isShorthand ? `${each.local.name} as ` : ''));
    }
  }
}

/** The lexer that finds the named exports of CommonJS stops at a value that starts with a parenthesis. */
function restateExports(out: ClassEdits): void {
  const lexer = require('cjs-module-lexer') as typeof import('cjs-module-lexer');
  try {
    const names = lexer.parse(out.source).exports.map((name) => `exports[${literal(name)}]=`);
    const text = `\n;${out.hint}0&&(${names.join('')}0);`;
    out.edits.insert([out.source.length, text, [out.owner]], Layer.end);
  } catch {
    // Node finds no names in such a text either.
  }
}
