import type * as t from '@babel/types';
import { isTypeCast } from './syntax.js';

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
