import type * as t from '@babel/types';
import { forEachChild, isType, isTypeCast } from './syntax.js';

/** The statements that make up a module. */
export type ModuleBody = t.Program | t.BlockStatement;

/** The variables that a pattern declares or assigns. */
export function namesIn(node: t.Node | null | undefined): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name];
    case 'AssignmentPattern':
      return namesIn(node.left);
    case 'TSParameterProperty':
      return namesIn(node.parameter);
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

/** The names that `var` declares in a statement, outside the functions in it. */
export function varsIn(node: t.Node): string[] {
  if (node.type === 'VariableDeclaration')
    return node.kind === 'var' && !node.declare ? namesIn(node) : [];
  const names: string[] = [];
  const endsScope = 'params' in node || node.type.endsWith('Expression') || isType(node);
  if (!endsScope && node.type !== 'ClassDeclaration')
    forEachChild(node, (child) => void names.push(...varsIn(child)));
  return names;
}
