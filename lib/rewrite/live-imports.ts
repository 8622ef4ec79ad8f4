// A runner's mocker can leave an export out, or change it at any time, and a copy of the import would show.
// So the import stays as it is, and each read of it passes through a function that can give another value.
import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import { endOf, forEachChild, startOf } from './syntax.js';
import { type ModuleBody, targetOf } from './variables.js';

const NO_READS = /^(?:ImportDeclaration|Export\w*Specifier|MetaProperty|PrivateName)$/;

const readerOf = ({ slot }: ClassEdits): string => `${slot}$read`;
const opening = (out: ClassEdits, name: string): string => `${readerOf(out)}("$${name}",`;

export const liveRead = (out: ClassEdits, name: string): string => `${opening(out, name)}${name})`;

/** A replacement holds only for the value that it replaced, and so not for an inner variable of that name. */
export const liveWrite = (out: ClassEdits, name: string, value: string): string =>
  `${readerOf(out)}.$${name}=[${name},${value}]`;

/** Returns the declaration that the reads need. */
export function wrapReads(out: ClassEdits, program: ModuleBody, names: readonly string[]): string {
  const constructed = new Set<number>();
  const visit = (node: t.Node, isInPattern: boolean): void => {
    if (NO_READS.test(node.type)) return;
    if (node.type === 'NewExpression') constructed.add(startOf(node.callee));
    forEachChild(node, (child) => {
      if (child.type !== 'Identifier') return visit(child, node.type === 'ObjectPattern');
      if (!names.includes(child.name) || !isRead(child, node, isInPattern)) return;
      const [start, end] = [startOf(child), endOf(child)];
      const close = (text: string): void => out.edits.close(end, [end, text, [out.owner]]);
      if (node.type === 'ObjectProperty' && node.shorthand)
        return close(`:${liveRead(out, child.name)}`);
      // A slash and the insertion's mark would start a comment.
      if (out.source[start - 1] === '/') out.insertBare(start, ' ');
      out.insert(start, (constructed.has(start) ? '(' : '') + opening(out, child.name));
      close(constructed.has(start) ? '))' : ')');
    });
  };
  visit(program, false);
  const read = readerOf(out);
  return `${out.hint}function ${read}(k,v){return ${read}[k]&&{}.constructor.is(${read}[k][0],v)?${read}[k][1]:v}`;
}

function isRead(child: t.Node, parent: t.Node, isInPattern: boolean): boolean {
  const { key, property, computed, id, label, param, params } = parent as Partial<
    Record<'key' | 'property' | 'computed' | 'id' | 'label' | 'param', unknown> & {
      params: unknown[];
    }
  >;
  if (child === key || child === property) return computed === true;
  if (parent.type === 'AssignmentPattern') return child === parent.right;
  if (isInPattern || parent.type === 'ArrayPattern' || parent.type === 'RestElement') return false;
  return ![id, label, param, targetOf(parent), ...(params ?? [])].includes(child);
}
