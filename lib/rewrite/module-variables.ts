// Lets a double reach a function that has no guard, through the module-level variables that hold it.
import type * as t from '@babel/types';
import { ClassEdits } from './edits.js';
import { functionIn } from './member-values.js';
import type { FoundFunction } from './module-functions.js';
import { literal } from './plan.js';
import { endOf, fixedKey, startOf, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn, surveyOf } from './variables.js';

/** Whether an import can be copied into a variable unseen. `name` is `*` for a namespace. */
export type CanCopy = (specifier: string, name: string) => boolean;

export interface Variables {
  /** Whether each can be assigned. */
  readonly names: Map<string, boolean>;
  /** The specifier and the export that each import is of. */
  readonly imports: Record<string, readonly [specifier: string, name: string]>;
  /** The variables that stand for imports. */
  readonly copies: string[];
}

export const IMPORT_PREFIX = '$classy_';

export function openVariables(
  out: ClassEdits,
  program: ModuleBody,
  functions: readonly FoundFunction[],
  canCopy: CanCopy,
): Variables {
  const { assigned, imports: calls } = surveyOf(program);
  const variables: Variables = { names: new Map(), imports: {}, copies: [] };
  const mayAssign = (name: string): boolean => assigned.has(name) || assigned.has('eval');
  const needsNoSetter = (name: string): boolean =>
    functions.some(({ key, isInexact }) => key === name && !isInexact);
  const isInCycle = mayBeInCycle(program, canCopy);

  for (const statement of program.body) {
    const node = ('declaration' in statement && statement.declaration) || statement;
    if ('declare' in node && node.declare) continue;
    if (node.type === 'VariableDeclaration') {
      const names = namesIn(node);
      const isOpened =
        node.kind === 'const' && !names.some(mayAssign) && !names.every(needsNoSetter);
      if (isOpened) replaceKeyword(out, node, 'const', 'let');
      for (const name of names)
        variables.names.set(name, isOpened || node.kind === 'let' || node.kind === 'var');
      // The next statement may already call what this one has made.
      if (node.declarations.some(({ init }) => isMadeByCall(init)))
        out.insert(endOf(statement), progress(out));
    } else if (
      /^(Function|Class)Declaration$/.test(node.type) &&
      'id' in node &&
      node.id?.type === 'Identifier'
    ) {
      variables.names.set(node.id.name, !needsNoSetter(node.id.name));
    } else if (node.type === 'ImportDeclaration') {
      copyImports(
        out,
        node,
        variables,
        (name, local) => !mayAssign(local) && canCopy(node.source.value, name),
      );
    } else if (node.type === 'ExportNamedDeclaration' && node.source && !isInCycle) {
      copyExports(out, node, node.source.value, variables, canCopy);
    }
  }
  if (isInCycle) exportOriginals(out, program, variables.copies);
  for (const call of calls) watchImport(out, call);
  return variables;
}

export function progress(out: ClassEdits): string {
  return `;${out.hint}${out.hasSlot}&&${out.slot}.step();`;
}

/** Only another module of the project can import this one back, and use it before it has run. */
export function mayBeInCycle(program: ModuleBody, canCopy: CanCopy): boolean {
  return program.body.some((node) => {
    const specifier = 'source' in node ? node.source?.value : undefined;
    return specifier !== undefined && !specifier.startsWith('node:') && !canCopy(specifier, '*');
  });
}

function isMadeByCall(init: t.Node | null | undefined): boolean {
  const node = init && withoutTypes(init);
  if (node?.type === 'SequenceExpression') return isMadeByCall(node.expressions.at(-1));
  return (
    node?.type === 'NewExpression' ||
    node?.type === 'AwaitExpression' ||
    (node?.type === 'CallExpression' && !functionIn(node))
  );
}

function replaceKeyword(out: ClassEdits, node: t.Node, old: string, keyword: string): void {
  out.insert(startOf(node), '/*');
  out.insert(startOf(node) + old.length, `*/${keyword}`);
}

function copyImports(
  out: ClassEdits,
  node: t.ImportDeclaration,
  variables: Variables,
  isCopied: (name: string, local: string) => boolean,
): void {
  if (node.importKind === 'type' || node.phase) return;
  for (const each of node.specifiers) {
    if (each.type === 'ImportSpecifier' && each.importKind === 'type') continue;
    const local = each.local.name;
    const name =
      each.type === 'ImportSpecifier'
        ? (fixedKey(each.imported, false) as string)
        : each.type === 'ImportDefaultSpecifier'
          ? 'default'
          : '*';
    const isCopy = isCopied(name, local);
    variables.imports[local] = [node.source.value, name];
    variables.names.set(local, isCopy);
    if (!isCopy) continue;
    variables.copies.push(local);
    const isShorthand =
      each.type === 'ImportSpecifier' && startOf(each.imported) === startOf(each.local);
    if (isShorthand) out.insert(endOf(each.local), ` as ${IMPORT_PREFIX}${local}`);
    else out.insert(startOf(each.local), IMPORT_PREFIX);
  }
}

/** `export { a } from 'x'` becomes an import, and an export of its copy. */
function copyExports(
  out: ClassEdits,
  node: t.ExportNamedDeclaration,
  specifier: string,
  variables: Variables,
  canCopy: CanCopy,
): void {
  const plain = node.specifiers.filter(
    (each): each is t.ExportSpecifier =>
      each.type === 'ExportSpecifier' && each.exportKind !== 'type',
  );
  const isCopied = ({ local, exported }: t.ExportSpecifier): boolean =>
    local.type === 'Identifier' && exported.type === 'Identifier' && canCopy(specifier, local.name);
  if (node.exportKind === 'type' || plain.length < node.specifiers.length || !plain.every(isCopied))
    return;
  replaceKeyword(out, node, 'export', 'import');
  const clauses = plain.map(({ local, exported }) => {
    const name = fixedKey(exported, false) as string;
    const copy = `$export_${name}`;
    if (startOf(local) === startOf(exported))
      out.insert(endOf(local), ` as ${IMPORT_PREFIX}${copy}`);
    else out.insert(startOf(exported), `${IMPORT_PREFIX}$export_`);
    variables.imports[copy] = [specifier, local.name];
    variables.names.set(copy, true);
    variables.copies.push(copy);
    return `${copy} as ${name}`;
  });
  out.insert(endOf(node), `;export{${clauses.join()}};`);
}

/** A copy is empty until its module starts, which is too late for another in the same cycle. */
function exportOriginals(out: ClassEdits, program: ModuleBody, copies: readonly string[]): void {
  for (const node of program.body) {
    for (const each of node.type === 'ExportNamedDeclaration' && !node.source
      ? node.specifiers
      : []) {
      if (each.type !== 'ExportSpecifier' || !copies.includes(each.local.name)) continue;
      const isShorthand = startOf(each.local) === startOf(each.exported);
      out.insert(
        startOf(each.local),
        IMPORT_PREFIX + (isShorthand ? `${each.local.name} as ` : ''),
      );
    }
  }
}

/** With no double, `valueOf` gives the same promise, and so no extra tick. */
function watchImport(out: ClassEdits, call: t.CallExpression): void {
  const [first] = call.arguments;
  const specifier = first?.type === 'StringLiteral' ? literal(first.value) : '';
  const isWatched = `${out.hint}${out.hasSlot}&&"imported"in ${out.slot}`;
  const text = `[${isWatched}?"then":"valueOf"](${isWatched}&&${out.slot}.imported(${specifier}))`;
  out.edits.close(startOf(call), [endOf(call), text, [out.owner]]);
}
