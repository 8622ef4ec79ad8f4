import type * as t from '@babel/types';
import { parseFile } from './parse.js';
import { endOf, forEachChild, startOf, withoutTypes } from './syntax.js';

/** The nodes around an offset of a source that parses, from the outermost in. */
function nodesAt(source: string, file: string, offset: number): t.Node[] {
  const found: t.Node[] = [];
  const visit = (node: t.Node): void => {
    if (offset < startOf(node) || endOf(node) <= offset) return;
    found.push(node);
    forEachChild(node, visit);
  };
  visit(parseFile(source, file, 'unknown').program);
  return found;
}

const isCall = ({ type }: t.Node): boolean =>
  type === 'CallExpression' || type === 'OptionalCallExpression';

/** The innermost call around an offset. */
export function callAt(
  source: string,
  file: string,
  offset: number,
): { start: number; end: number } | undefined {
  const found = nodesAt(source, file, offset).findLast(isCall);
  return found && { start: startOf(found), end: endOf(found) };
}

export interface Making {
  /** Whether a `new` starts at the offset. */
  readonly isNew: boolean;
  /** Where the `throw` starts that takes the result of that `new`, or of the innermost call. */
  readonly throwAt?: number;
}

/** What the code at a place in an error's stack does with the error. */
export function makingAt(source: string, file: string, offset: number): Making {
  const nodes = nodesAt(source, file, offset);
  const call = nodes.findLast((node) => isCall(node) || node.type === 'NewExpression');
  const isNew = call?.type === 'NewExpression' && startOf(call) === offset;
  const statement = nodes.findLast((node) => node.type === 'ThrowStatement' || 'params' in node);
  const isThrown =
    statement?.type === 'ThrowStatement' && (isNew || withoutTypes(statement.argument) === call);
  return { isNew, throwAt: isThrown ? startOf(statement) : undefined };
}
