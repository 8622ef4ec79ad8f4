import type { Expression } from 'acorn';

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
