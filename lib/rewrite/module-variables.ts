// Lets a double reach a function that has no guard, through the module-level variables that hold it.
import type * as t from '@babel/types';
import { RENAMED } from '../common/marks.js';
import type { ClassEdits } from './edits.js';
import type { SurveyedModule } from './import-sources.js';
import { accessorOf } from './live-imports.js';
import { functionIn } from './member-values.js';
import { type ImportFacts, planImports } from './module-imports.js';
import { type FoundFunction, literal } from './plan.js';
import type { Store } from './scopes.js';
import { endOf, startOf, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn, varsIn } from './variables.js';

export interface Variables extends ImportFacts {
  /** The imports that the slot reads, the other variables that it can assign, and the rest. Each list is joined by spaces. */
  readonly names: readonly [imports: string, writable: string, fixed: string];
  /** The variables that start as `[]` or `{}`, and so are meant to be filled later. */
  readonly collections: string[];
  readonly declarations: string;
}

export function openVariables(
  out: ClassEdits,
  program: ModuleBody,
  reading: SurveyedModule,
  functions: readonly FoundFunction[],
): Variables {
  const { survey } = reading;
  const { facts, flags, declarations, opened: imported } = planImports(out, program, reading);
  const opened = new Set(imported);
  const canAssign = new Map(Object.keys(facts.imports).map((name) => [name, opened.has(name)]));
  if (facts.lazy.some(({ how }) => how)) canAssign.set('require', true);
  const collections: string[] = [];
  const mayAssign = (name: string): boolean => survey.assigned.has(name) || survey.usesEval;
  const exact = new Set(functions.flatMap(({ key, isInexact }) => (isInexact ? [] : key)));
  const needsNoSetter = (name: string): boolean => exact.has(name) && name !== 'require';
  /** The variables that have been declared since the slot was last told. */
  const untold: string[] = [];

  for (const statement of program.body) {
    const node = ('declaration' in statement && statement.declaration) || statement;
    if ('declare' in node && node.declare) continue;
    if (node.type === 'VariableDeclaration') {
      const names = namesIn(node).filter((name) => !opened.has(name));
      const isOpened =
        node.kind === 'const' && !names.some(mayAssign) && !names.every(needsNoSetter);
      if (isOpened) {
        out.insertBare(startOf(node), '/*');
        out.insertBare(startOf(node) + 'const'.length, '*/let');
      }
      for (const name of names)
        canAssign.set(name, isOpened || node.kind === 'let' || node.kind === 'var');
      for (const { id, init } of node.declarations)
        if (isEmpty(init)) collections.push(...namesIn(id));
      // The next statement may already call what this one has made.
      untold.push(...namesIn(node));
      if (node.declarations.some(({ init }) => isMadeByCall(init)))
        out.insert(endOf(statement), progress(out, 'step', untold.splice(0)));
    } else if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') {
      for (const name of namesIn(node.id))
        canAssign.set(name, mayAssign(name) || !needsNoSetter(name));
      if (node.type === 'ClassDeclaration') untold.push(...namesIn(node.id));
    }
  }
  // A `var` in a block is the module's too.
  for (const name of varsIn(program)) if (!canAssign.has(name)) canAssign.set(name, true);
  for (const store of survey.stores) watchStore(out, store, canAssign);
  const others = [...canAssign.keys()].filter((name) => !opened.has(name));
  const writable = others.filter((name) => canAssign.get(name));
  const fixed = others.filter((name) => !canAssign.get(name));
  return {
    ...facts,
    names: [imported.join(' '), writable.join(' '), fixed.join(' ')],
    collections,
    declarations: declarations + accessor(out, [imported, writable, fixed], flags),
  };
}

/**
 * One function for all the variables, since each load would have to make a getter and a setter for each.
 * It takes a variable's place among `names` and, for a write, an array with the value. Flags count down from -1.
 */
function accessor(
  { hint, slot, source }: ClassEdits,
  [imported, writable, fixed]: readonly [string[], string[], string[]],
  flags: ReadonlyMap<number, string>,
): string {
  const unused = (name: string): string => (source.includes(name) ? unused(`${name}$`) : name);
  const [index, write] = [unused('$i'), unused('$w')];
  const cases = [
    ...imported.map((name) => RENAMED + name),
    ...writable.map((name) => `${write}?${name}=${write}[0]:${name}`),
    ...fixed,
  ].map((expression, at) => `case ${at}:return ${expression};`);
  for (const [at, name] of flags) cases.push(`case ${~at}:return ${name}=${write}[0];`);
  return `${hint}function ${accessorOf(slot)}(${index},${write}){switch(${index}){${cases.join('')}}}`;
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
  if (isStatement)
    out.edits.close(start - 1, { offset: end, text: `,${tell}`, owners: [out.owner] });
  else if (node.left.type === 'Identifier')
    out.wrap(start, end, '(', `,${tell},${node.left.name})`);
}

/** With no `names`, any variable may have changed. */
export function progress(
  out: ClassEdits,
  event: 'step' | 'end' = 'step',
  names: readonly string[] = [],
): string {
  return `;${out.hint}${out.slot}?.${event}(${names.map(literal).join()});`;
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
