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

/** The module's variables that any of its code may assign, with `eval` if it calls that, and its `import()` calls. */
export function surveyOf(program: ModuleBody): {
  assigned: Set<string>;
  imports: t.CallExpression[];
} {
  const [assigned, imports] = [new Set<string>(), [] as t.CallExpression[]];
  const visit = (node: t.Node, outer: readonly string[]): void => {
    const own = node === program ? [] : declaredIn(node);
    const hidden = own.length > 0 ? [...outer, ...own] : outer;
    for (const name of namesIn(targetOf(node))) if (!hidden.includes(name)) assigned.add(name);
    if (node.type === 'CallExpression' && node.callee.type === 'Import') imports.push(node);
    if (node.type === 'CallExpression' && referenceOf(node.callee) === 'eval') assigned.add('eval');
    forEachChild(node, (child) => visit(child, hidden));
  };
  visit(program, []);
  return { assigned, imports };
}

/** Missing one only keeps a `const` as it is. */
function declaredIn(node: t.Node): string[] {
  if ('params' in node) return node.params.flatMap(namesIn);
  const parts =
    node.type === 'BlockStatement' ? node.body : node.type === 'ForStatement' ? [node.init] : [];
  return parts.flatMap((part) => (part?.type === 'VariableDeclaration' ? namesIn(part) : []));
}

function targetOf(node: t.Node): t.Node | undefined {
  if (node.type === 'UpdateExpression') return node.argument;
  const isWrite = /^(AssignmentExpression|For(In|Of)Statement)$/.test(node.type) && 'left' in node;
  return isWrite && node.left.type !== 'VariableDeclaration' ? node.left : undefined;
}
