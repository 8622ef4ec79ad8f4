import type * as t from '@babel/types';
import { parseFile } from './parse.js';
import { endOf, forEachChild, startOf } from './syntax.js';

/** The innermost call around an offset of a source that parses. */
export function callAt(
  source: string,
  file: string,
  offset: number,
): { start: number; end: number } | undefined {
  let found: t.Node | undefined;
  const visit = (node: t.Node): void => {
    if (offset < startOf(node) || endOf(node) <= offset) return;
    if (node.type === 'CallExpression' || node.type === 'OptionalCallExpression') found = node;
    forEachChild(node, visit);
  };
  visit(parseFile(source, file, 'unknown').program);
  return found && { start: startOf(found), end: endOf(found) };
}
