// Lets a double reach a function that has no guard, through the module-level variables that hold it.
import type * as t from '@babel/types';
import Module = require('node:module');
import type { ClassEdits } from './edits.js';
import { type Imports, openImports } from './live-imports.js';
import { functionIn } from './member-values.js';
import { type FoundFunction, literal } from './plan.js';
import { type Store, surveyOf, varsIn } from './scopes.js';
import { endOf, fixedKey, startOf, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn } from './variables.js';

export interface Variables {
  /** A getter for each, and a setter for each that can be assigned. */
  readonly accessors: string[];
  /** The specifier and the export that each import is of. */
  readonly imports: Imports['sources'];
  /** Those that start as `[]` or `{}`, and so are there to be filled later. */
  readonly collections: string[];
  /** The specifiers that can lead to a package. */
  readonly packages: string[];
  readonly declarations: string;
}

export function openVariables(
  out: ClassEdits,
  program: ModuleBody,
  functions: readonly FoundFunction[],
  copiesBuiltIns: boolean,
): Variables {
  const survey = surveyOf(program);
  const {
    sources: imports,
    accessors: opened,
    declarations,
  } = openImports(out, program, survey, copiesBuiltIns);
  const canAssign = new Map(Object.keys(imports).map((name) => [name, opened.has(name)]));
  const collections: string[] = [];
  const mayAssign = (name: string): boolean => survey.assigned.has(name) || survey.usesEval;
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
        canAssign.set(name, isOpened || node.kind === 'let' || node.kind === 'var');
      for (const declarator of node.declarations) {
        noteAwaitedImport(declarator, imports);
        if (isEmpty(declarator.init)) collections.push(...namesIn(declarator.id));
      }
      // The next statement may already call what this one has made.
      if (node.declarations.some(({ init }) => isMadeByCall(init)))
        out.insert(endOf(statement), progress(out));
    } else if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') {
      for (const name of namesIn(node.id))
        canAssign.set(name, mayAssign(name) || !needsNoSetter(name));
    }
  }
  // A `var` in a block is the module's too.
  for (const name of varsIn(program)) if (!canAssign.has(name)) canAssign.set(name, true);
  for (const call of survey.importCalls) watchImport(out, call);
  for (const store of survey.stores) watchStore(out, store, canAssign);
  const accessors = [...canAssign].flatMap(([name, hasSetter]) => {
    const [read, write] = opened.get(name) ?? [name, `${name}=$classy`];
    const getter = `${out.hint}get ${name}(){return ${read}}`;
    return hasSetter ? [getter, `${out.hint}set ${name}($classy){${write}}`] : getter;
  });
  const packages = [...survey.specifiers].filter(
    (each) => !each.startsWith('.') && !Module.isBuiltin(each),
  );
  return { accessors, imports, collections, packages, declarations };
}

function isEmpty(init: t.Node | null | undefined): boolean {
  const node = init && withoutTypes(init);
  if (node?.type === 'ArrayExpression') return node.elements.length === 0;
  return node?.type === 'ObjectExpression' && node.properties.length === 0;
}

const PLAIN_STORES = ['=', '||=', '&&=', '??='];
const PRIMITIVES = ['BinaryExpression', 'UnaryExpression', 'UpdateExpression'];

/** Tells the slot when a function of the module may have put another function in a variable. */
function watchStore(out: ClassEdits, store: Store, declared: ReadonlyMap<string, unknown>): void {
  const { node, isStatement } = store;
  const names = store.names.filter((name) => declared.has(name));
  const { type } = withoutTypes(node.right);
  const isPrimitive = PRIMITIVES.includes(type) || type.endsWith('Literal');
  if (names.length === 0 || isPrimitive || !PLAIN_STORES.includes(node.operator)) return;
  const tell = `${out.hint}${out.hasSlot}&&${out.slot}.step(${names.map(literal).join()})`;
  const [start, end] = [startOf(node), endOf(node)];
  if (isStatement) out.edits.close(start - 1, [end, `,${tell}`, [out.owner]]);
  else if (node.left.type === 'Identifier')
    out.wrap(start, end, '(', `,${tell},${node.left.name})`);
}

export function progress(out: ClassEdits, event: 'step' | 'end' = 'step'): string {
  return `;${out.hint}${out.hasSlot}&&${out.slot}.${event}();`;
}

/** `const { v4 } = await import('uuid')` tells of a module's exports as a static import does. */
function noteAwaitedImport({ id, init }: t.VariableDeclarator, imports: Imports['sources']): void {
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
