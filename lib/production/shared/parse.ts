import type { AnyNode, Expression, MethodDefinition, PropertyDefinition } from 'acorn';
import { writtenTextOf } from '../../common/function-text.js';
import { writtenClass } from '../../common/written-class.js';

/** Parses the text of a function or a class, which refers to things around it. Throws if it cannot. */
export function parseExpression(source: string): Expression {
  const { parseExpressionAt } = require('acorn') as typeof import('acorn');
  return parseExpressionAt(source, 0, {
    ecmaVersion: 'latest',
    checkPrivateFields: false,
    allowSuperOutsideMethod: true,
    allowImportExportEverywhere: true,
  });
}

/** The syntax tree of a class. A native one has none, and nor has one that is newer than the parser. */
export function treeOf(type: object): AnyNode | undefined {
  try {
    return parseExpression(writtenTextOf(writtenClass(type)));
  } catch {
    return undefined;
  }
}

export function membersOf(tree: AnyNode | undefined): (MethodDefinition | PropertyDefinition)[] {
  return tree?.type === 'ClassExpression' ? tree.body.body.filter((each) => 'key' in each) : [];
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const all = Object.values(node).flat() as (AnyNode | null)[];
  return all.filter((each): each is AnyNode => typeof each?.type === 'string');
}
