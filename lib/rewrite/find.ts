import type * as t from '@babel/types';
import { countPassing } from './search.js';
import { endOf, forEachChild, startOf } from './syntax.js';

/** A node, and the way to it from the top of the file. */
export interface Path<Node extends t.Node = t.Node> {
  readonly node: Node;
  readonly parent: Path | undefined;
  readonly list: t.Node[] | undefined;
}

/**
 * Visits, outermost first, the nodes whose text holds a match of `clue`. Most of a file holds
 * none, so this costs a fraction of a full walk.
 */
export function visitAround(
  program: t.Program,
  source: string,
  clue: RegExp,
  visit: (path: Path) => void,
): void {
  const offsets = Array.from(source.matchAll(clue), (match) => match.index);
  const walk = (path: Path): void => {
    // A TypeScript `declare` statement has no code.
    if ('declare' in path.node && path.node.declare) return;
    visit(path);
    forEachChild(path.node, (node, list) => {
      if (firstFrom(offsets, startOf(node)) < endOf(node)) walk({ node, parent: path, list });
    });
  };
  walk({ node: program, parent: undefined, list: undefined });
}

export function childOf<Node extends t.Node>(parent: Path, node: Node): Path<Node> {
  return { node, parent, list: undefined };
}

/** A function that is called on the spot does not count as one. */
export function isTopLevel({ parent }: Path): boolean {
  if (!parent) return true;
  const outer = parent.parent?.node;
  const runsAtOnce = outer?.type === 'CallExpression' && outer.callee === parent.node;
  return (runsAtOnce || !('params' in parent.node)) && isTopLevel(parent);
}

/** Whether a node is in a loop or in the value of an instance field. */
export function isRepeated({ parent }: Path): boolean {
  if (!parent) return false;
  const { node } = parent;
  const isField = 'static' in node && 'value' in node && !node.static;
  return isField || LOOPS.includes(node.type) || isRepeated(parent);
}

const LOOPS = [
  'ForStatement',
  'ForInStatement',
  'ForOfStatement',
  'WhileStatement',
  'DoWhileStatement',
];

function firstFrom(sorted: readonly number[], least: number): number {
  return (
    sorted[countPassing(sorted.length, (index) => (sorted[index] as number) < least)] ?? Infinity
  );
}
