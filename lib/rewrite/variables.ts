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

/** The names that statements declare for their own block. */
export function declaredBy(statements: readonly (t.Node | null | undefined)[]): string[] {
  return statements.flatMap((node) => {
    if (node?.type === 'VariableDeclaration') return node.kind === 'var' ? [] : namesIn(node);
    const isNamed = node?.type === 'FunctionDeclaration' || node?.type === 'ClassDeclaration';
    return isNamed ? namesIn(node.id) : [];
  });
}

export function hasUseStrict({ directives }: ModuleBody): boolean {
  return directives.some(({ value }) => value.value === 'use strict');
}

/** In sloppy code, a plain function in a block is also a `var`, unless a `let` or the like on the way out has its name. */
export function blockFunctionsIn(node: t.Node): string[] {
  if (node.type === 'FunctionDeclaration')
    return node.async || node.generator ? [] : namesIn(node.id);
  if (!/Statement$|^(?:Program|SwitchCase|CatchClause)$/.test(node.type)) return [];
  const children: t.Node[] = [];
  forEachChild(node, (child) => void children.push(child));
  const lexical = declaredBy(children.filter(({ type }) => type !== 'FunctionDeclaration'));
  return children.flatMap(blockFunctionsIn).filter((name) => !lexical.includes(name));
}
