// An import cannot be assigned, and a copy of it would miss what its module assigns later. So each
// read of an import calls a function, which gives the import's value or a double's.
//
// `name` becomes `(name=read())`, where `name` is now a scratch variable. V8 words an error after the
// target of an assignment, so its messages stay as they were.
import type * as t from '@babel/types';
import Module = require('node:module');
import { type ClassEdits, Layer } from './edits.js';
import { literal } from './plan.js';
import type { Read, Survey } from './scopes.js';
import { startOfList } from './slot-declarations.js';
import { endOf, fixedKey, startOf } from './syntax.js';
import type { ModuleBody } from './variables.js';

const PREFIX = '$classy_';

type Specifier = t.ImportDeclaration['specifiers'][number];

export interface Imports {
  /** The specifier and the export that each variable is of. */
  readonly sources: Record<string, readonly [specifier: string, name: string]>;
  /** The bodies of the getter and the setter, for each import that can be given another value. */
  readonly accessors: Map<string, readonly [get: string, set: string]>;
  /** Hoisted, so that they also serve code that an import cycle runs early. */
  readonly declarations: string;
}

export function openImports(
  out: ClassEdits,
  program: ModuleBody,
  survey: Survey,
  copiesBuiltIns: boolean,
): Imports {
  const { slot, hint } = out;
  const sources: Imports['sources'] = Object.create(null) as Imports['sources'];
  const accessors: Imports['accessors'] = new Map();
  const scratch = new Map<t.BlockStatement, Set<string>>();
  const readers: string[] = [];
  const replaced = `${slot}$$`;

  for (const [each, specifier] of specifiersIn(program)) {
    const { name } = each.local;
    sources[name] = [specifier, exportOf(each)];
    // Node itself updates an import of a built-in module, when that module is changed.
    if ((Module.isBuiltin(specifier) && !copiesBuiltIns) || mustStay(name, survey)) continue;
    const [reader, live] = [slot + readers.length, PREFIX + name];
    const read = `return ${replaced}?${replaced}.getImport(${literal(name)},${live}):${live}`;
    // A read before its module has run throws again, under the name that was written.
    const rethrow = `if($classy?.message?.includes("${PREFIX}"))${name};throw $classy;let ${name}`;
    readers.push(`${hint}function ${reader}(){try{${read}}catch($classy){${rethrow}}}`);
    const write = `${replaced}=${slot}.setImport(${literal(name)},${live},$classy)`;
    accessors.set(name, [`${reader}()`, write]);
    rename(out, each);
    for (const use of survey.reads.get(name) ?? []) {
      wrapRead(out, use, reader);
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
  const variables = `${hint}var ${[replaced, ...accessors.keys()].join()};`;
  return {
    sources,
    accessors,
    declarations: readers.length > 0 ? variables + readers.join('') : '',
  };
}

function specifiersIn(program: ModuleBody): [Specifier, string][] {
  return program.body.flatMap((node) =>
    node.type === 'ImportDeclaration' && node.importKind !== 'type' && !node.phase
      ? node.specifiers
          .filter((each) => each.type !== 'ImportSpecifier' || each.importKind !== 'type')
          .map((each): [Specifier, string] => [each, node.source.value])
      : [],
  );
}

function exportOf(each: Specifier): string {
  if (each.type === 'ImportSpecifier') return fixedKey(each.imported, false) as string;
  return each.type === 'ImportDefaultSpecifier' ? 'default' : '*';
}

/** An assignment has to go on throwing, and `{ __proto__ }` means something else in its long form. */
function mustStay(name: string, { usesEval, assigned, bare }: Survey): boolean {
  return usesEval || assigned.has(name) || bare.has(name) || name === '__proto__';
}

function rename(out: ClassEdits, each: Specifier): void {
  const { local } = each;
  const isShorthand = each.type === 'ImportSpecifier' && startOf(each.imported) === startOf(local);
  if (isShorthand) out.insert(endOf(local), ` as ${PREFIX}${local.name}`);
  else out.insertBare(startOf(local), PREFIX);
}

function wrapRead(out: ClassEdits, { node, parent, startsStatement }: Read, reader: string): void {
  const [start, end, owners] = [startOf(node), endOf(node), [out.owner]];
  const isShorthand = parent.type === 'ObjectProperty' && parent.shorthand;
  const text = `${isShorthand ? `:(${node.name}` : ''}=${reader}())`;
  // The line before may have no semicolon.
  if (startsStatement) out.edits.insert([start, ';', owners], Layer.separator);
  if (!isShorthand) out.edits.insert([start, '(', owners], Layer.read);
  // V8 reports the call of a name at the name, and any other call at its parenthesis.
  const isCalled =
    parent.type === 'CallExpression' && parent.callee === node && !node.extra?.parenthesized;
  out.edits.close(end, isCalled ? [end, text, owners, start, true] : [end, text, owners]);
}

/** `export { name }` has to hand on the import itself. */
function exportOriginals(out: ClassEdits, program: ModuleBody, opened: Imports['accessors']): void {
  for (const node of program.body) {
    if (node.type !== 'ExportNamedDeclaration' || node.source) continue;
    for (const each of node.specifiers) {
      if (each.type !== 'ExportSpecifier' || !opened.has(each.local.name)) continue;
      const isShorthand = startOf(each.local) === startOf(each.exported);
      out.insertBare(startOf(each.local), PREFIX + (isShorthand ? `${each.local.name} as ` : ''));
    }
  }
}
