// An import cannot be assigned, a copy of it would miss what its module assigns later, and its double
// can differ between scopes. So a read of an import asks the slot, which gives the import's value or a
// double's. A variable that holds the result of a `require` is read in the same way.
//
// `name` becomes `(name=flag?$classy_name:ask())`, where `name` is now a scratch variable. V8 words an error
// after the target of an assignment, so its messages stay as they were.
import type * as t from '@babel/types';
import { RENAMED } from '../common/marks.js';
import { type ClassEdits, Layer } from './edits.js';
import type { SurveyedModule } from './import-sources.js';
import { starCopiedBy } from './module-table.js';
import { NO_USE } from './plan.js';
import { mustStay, type VariableRead } from './scopes.js';
import { startOfList } from './slot-declarations.js';
import { endOf, startOf } from './syntax.js';
import type { ModuleBody } from './variables.js';

export interface Readers {
  /** The imports that can be given another value. The slot knows each import by its index in this list. */
  readonly opened: string[];
  /** The variables of flags, by their numbers. */
  readonly flags: Map<number, string>;
  /** Hoisted, so that they also serve code that an import cycle runs early. */
  readonly declarations: string;
}

// Each use has a flag, 32 to a variable, which says that the slot need not hear of it again. V8 tests a
// variable of the module at no cost that shows in a hot loop, and a member of the slot at a third more.
const FLAGS = '$classy';

/** `exporting` are the reads that only hand an import on, as exports of the module. `numbers` has the other uses. */
export function openImports(
  out: ClassEdits,
  program: ModuleBody,
  { survey, imports }: SurveyedModule,
  exporting: ReadonlySet<t.Node>,
  numbers: ReadonlyMap<t.Node, number>,
): Readers {
  const { slot, hint } = out;
  const opened: string[] = [];
  const scratch = new Map<t.BlockStatement, Set<string>>();
  const flags = new Map<number, string>();
  const copiers = program.body.filter(starCopiedBy);
  const isHandedOn = ({ node }: VariableRead): boolean =>
    exporting.has(node) ||
    copiers.some((copier) => startOf(copier) <= startOf(node) && endOf(node) <= endOf(copier));

  for (const [name, { local, joint }] of imports) {
    if (mustStay(name, survey)) continue;
    const [index, live] = [opened.push(name) - 1, RENAMED + name];
    if (joint) out.insert(endOf(local), joint + live);
    else out.insertBare(startOf(local), RENAMED);

    for (const use of survey.reads.get(name) ?? []) {
      if (isHandedOn(use)) {
        // The lexer that finds the named exports of CommonJS takes no comment here.
        out.insertBare(startOf(use.node), (isShorthand(use) ? `${name}:` : '') + RENAMED);
        continue;
      }
      const number = numbers.get(use.node) ?? NO_USE;
      const ask = `${readerOf(slot)}(${number},${index})`;
      const word = FLAGS + (number >> 5);
      if (number !== NO_USE) flags.set(number >> 5, word);
      wrapRead(
        out,
        use,
        number === NO_USE ? ask : `${hint}${word}>>${number & 31}&1?${live}:${ask}`,
      );
      if (use.body) scratch.set(use.body, (scratch.get(use.body) ?? new Set<string>()).add(name));
    }
  }
  // The optimiser drops a store to a function's own variable, and not one to the module's.
  for (const [body, names] of scratch) {
    const { offset, lead } = startOfList(body, body.body, out.source);
    const text = `${lead}${hint}var ${[...names].join()};`;
    out.edits.insert({ offset, text, owners: [out.owner] }, Layer.declaration);
  }
  exportOriginals(out, program, new Set(opened));
  const variables = `${hint}var ${[...opened, ...flags.values()].join()};`;
  const ask = `${out.exists}?${slot}.take($use,$index,${readerOf(slot)}):${accessorOf(slot)}($index)`;
  const reader = `${hint}function ${readerOf(slot)}($use,$index){return ${ask}}`;
  return { opened, flags, declarations: opened.length > 0 ? variables + reader : '' };
}

const readerOf = (slot: string): string => `${slot}r`;
export const accessorOf = (slot: string): string => `${slot}v`;

function isShorthand({ path }: VariableRead): boolean {
  const parent = path.parent?.node;
  return parent?.type === 'ObjectProperty' && parent.shorthand;
}

function wrapRead(out: ClassEdits, use: VariableRead, read: string): void {
  const { node, path, startsStatement } = use;
  const parent = path.parent?.node;
  const [start, end, owners] = [startOf(node), endOf(node), [out.owner]];
  const text = `${isShorthand(use) ? `:(${node.name}` : ''}=${read})`;
  // The line before may have no semicolon.
  if (startsStatement) out.edits.insert({ offset: start, text: ';', owners }, Layer.separator);
  if (!isShorthand(use)) out.edits.insert({ offset: start, text: '(', owners }, Layer.read);
  // V8 reports the call of a name at the name, and any other call at its parenthesis.
  const isCalled =
    parent?.type === 'CallExpression' && parent.callee === node && !node.extra?.parenthesized;
  out.edits.close(
    end,
    isCalled
      ? { offset: end, text, owners, origin: start, coversNext: true }
      : { offset: end, text, owners },
  );
}

/** `export { name }` has to hand on the import itself. */
function exportOriginals(out: ClassEdits, program: ModuleBody, opened: ReadonlySet<string>): void {
  for (const node of program.body) {
    if (node.type !== 'ExportNamedDeclaration' || node.source) continue;
    for (const each of node.specifiers) {
      if (each.type !== 'ExportSpecifier' || !opened.has(each.local.name)) continue;
      const isShorthand = startOf(each.local) === startOf(each.exported);
      out.insertBare(startOf(each.local), RENAMED + (isShorthand ? `${each.local.name} as ` : ''));
    }
  }
}
