import type * as t from '@babel/types';
import { referenceOf } from './steps.js';
import { forEachChild, isTypeCast } from './syntax.js';

/** The statements that make up a module. */
export type ModuleBody = t.Program | t.BlockStatement;

/** The variables that a pattern declares or assigns. */
export function namesIn(node: t.Node | null | undefined): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name];
    case 'AssignmentPattern':
      return namesIn(node.left);
    case 'RestElement':
      return namesIn(node.argument);
    case 'ArrayPattern':
      return node.elements.flatMap(namesIn);
    case 'ObjectPattern':
      return node.properties.flatMap((each) => namesIn('value' in each ? each.value : each));
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }) => namesIn(id));
    default:
      return node && isTypeCast(node) ? namesIn(node.expression) : [];
  }
}

interface Survey {
  /** The module's variables that any of its code may assign, with `eval` if it calls that. */
  readonly assigned: Set<string>;
  readonly imports: t.CallExpression[];
  /** Those that `var` declares. */
  readonly hoisted: string[];
}

export function surveyOf(program: ModuleBody): Survey {
  const survey: Survey = { assigned: new Set(), imports: [], hoisted: [] };
  const visit = (node: t.Node, outer: readonly string[], isTopLevel: boolean): void => {
    const own = node === program ? [] : declaredIn(node);
    const hidden = own.length > 0 ? [...outer, ...own] : outer;
    for (const name of namesIn(targetOf(node)))
      if (!hidden.includes(name)) survey.assigned.add(name);
    if (node.type === 'CallExpression' && node.callee.type === 'Import') survey.imports.push(node);
    if (node.type === 'CallExpression' && referenceOf(node.callee) === 'eval')
      survey.assigned.add('eval');
    if (isTopLevel && node.type === 'VariableDeclaration' && node.kind === 'var' && !node.declare)
      survey.hoisted.push(...namesIn(node));
    const hasOwnScope = 'params' in node || /^(StaticBlock|TSModuleBlock)$/.test(node.type);
    forEachChild(node, (child) => visit(child, hidden, isTopLevel && !hasOwnScope));
  };
  visit(program, [], true);
  return survey;
}

/** Missing one only keeps a `const` as it is. */
function declaredIn(node: t.Node): string[] {
  if ('params' in node) return node.params.flatMap(namesIn);
  const parts =
    node.type === 'BlockStatement' ? node.body : node.type === 'ForStatement' ? [node.init] : [];
  return parts.flatMap((part) => (part?.type === 'VariableDeclaration' ? namesIn(part) : []));
}

/** What a node assigns to. */
export function targetOf(node: t.Node): t.Node | undefined {
  if (node.type === 'UpdateExpression') return node.argument;
  const isWrite = /^(AssignmentExpression|For(In|Of)Statement)$/.test(node.type) && 'left' in node;
  return isWrite && node.left.type !== 'VariableDeclaration' ? node.left : undefined;
}
