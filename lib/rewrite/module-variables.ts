// Lets a double reach a function that has no guard, through the module-level variables that hold it.
import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import { functionIn } from './member-values.js';
import { type FoundFunction, literal } from './plan.js';
import { endOf, fixedKey, startOf, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn, surveyOf } from './variables.js';

/** Whether an import can be copied into a variable unseen. `name` is `*` for a namespace. */
export type CanCopy = (specifier: string, name: string) => boolean;

export interface ImportRules {
  readonly canCopy: CanCopy;
  /** Such an import is then read anew at each use, and not copied. */
  readonly keepsImportsLive?: boolean;
}

export interface Variables {
  /** Whether each can be assigned. */
  readonly names: Map<string, boolean>;
  /** The specifier and the export that each import is of. */
  readonly imports: Record<string, readonly [specifier: string, name: string]>;
  /** The imports that can be given another value. */
  readonly copies: string[];
}

export const IMPORT_PREFIX = '$classy_';

export function openVariables(
  out: ClassEdits,
  program: ModuleBody,
  functions: readonly FoundFunction[],
  { canCopy, keepsImportsLive }: ImportRules,
): Variables {
  const { assigned, imports: calls, hoisted } = surveyOf(program);
  const variables: Variables = { names: new Map(), imports: {}, copies: [] };
  const mayAssign = (name: string): boolean => assigned.has(name) || assigned.has('eval');
  const needsNoSetter = (name: string): boolean =>
    functions.some(({ key, isInexact }) => key === name && !isInexact);

  for (const statement of program.body) {
    const node = ('declaration' in statement && statement.declaration) || statement;
    if ('declare' in node && node.declare) continue;
    if (node.type === 'VariableDeclaration') {
      const names = namesIn(node);
      const isOpened =
        node.kind === 'const' && !names.some(mayAssign) && !names.every(needsNoSetter);
      if (isOpened) {
        out.insertBare(startOf(node), '/*');
        out.insertBare(startOf(node) + 'const'.length, '*/let');
      }
      for (const name of names)
        variables.names.set(name, isOpened || node.kind === 'let' || node.kind === 'var');
      for (const declarator of node.declarations) noteAwaitedImport(declarator, variables);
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
      const opened = noteImports(
        node,
        variables,
        (name, local) => !mayAssign(local) && canCopy(node.source.value, name),
      );
      if (!keepsImportsLive) for (const each of opened) rename(out, each);
    }
  }
  // A `var` in a block is the module's too.
  for (const name of hoisted) if (!variables.names.has(name)) variables.names.set(name, true);
  if (!keepsImportsLive) exportOriginals(out, program, variables.copies);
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

/** `const { v4 } = await import('uuid')` tells of a module's exports as a static import does. */
function noteAwaitedImport({ id, init }: t.VariableDeclarator, { imports }: Variables): void {
  const call = init?.type === 'AwaitExpression' ? init.argument : undefined;
  const [source] =
    call?.type === 'CallExpression' && call.callee.type === 'Import' ? call.arguments : [];
  if (source?.type !== 'StringLiteral') return;
  if (id.type === 'Identifier') imports[id.name] = [source.value, '*'];
  for (const each of id.type === 'ObjectPattern' ? id.properties : []) {
    const name = each.type === 'ObjectProperty' && fixedKey(each.key, each.computed);
    if (name && each.value.type === 'Identifier') imports[each.value.name] = [source.value, name];
  }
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

type Specifier = t.ImportDeclaration['specifiers'][number];

/** Returns those that can be given another value. */
function noteImports(
  node: t.ImportDeclaration,
  variables: Variables,
  isCopied: (name: string, local: string) => boolean,
): Specifier[] {
  if (node.importKind === 'type' || node.phase) return [];
  return node.specifiers.filter((each) => {
    if (each.type === 'ImportSpecifier' && each.importKind === 'type') return false;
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
    if (isCopy) variables.copies.push(local);
    return isCopy;
  });
}

/** Frees an import's name for its copy. */
function rename(out: ClassEdits, each: Specifier): void {
  const { local } = each;
  const isShorthand = each.type === 'ImportSpecifier' && startOf(each.imported) === startOf(local);
  if (isShorthand) out.insert(endOf(local), ` as ${IMPORT_PREFIX}${local.name}`);
  else out.insertBare(startOf(local), IMPORT_PREFIX);
}

/** An export of the copy would be empty early in a cycle, and would clash with the same one under `export *`. */
function exportOriginals(out: ClassEdits, program: ModuleBody, copies: readonly string[]): void {
  for (const node of program.body) {
    for (const each of node.type === 'ExportNamedDeclaration' && !node.source
      ? node.specifiers
      : []) {
      if (each.type !== 'ExportSpecifier' || !copies.includes(each.local.name)) continue;
      const isShorthand = startOf(each.local) === startOf(each.exported);
      out.insertBare(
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
  if (first && !specifier)
    out.wrap(
      startOf(first),
      endOf(first),
      `(${isWatched}?${out.slot}.imports:${out.hint}s=>s)((`,
      '))',
    );
  const text = `[${isWatched}?"then":"valueOf"](${isWatched}&&${out.slot}.imported(${specifier}))`;
  out.edits.close(startOf(call), [endOf(call), text, [out.owner]]);
}
