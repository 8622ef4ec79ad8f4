import type * as t from '@babel/types';
import { childOf, type Path } from './find.js';
import { fixedKey } from './syntax.js';

/** A value, and the places that one declaration or chain of assignments gives it to. */
export interface Assignment {
  readonly targets: t.Node[];
  readonly value: Path;
}

/**
 * What a list of statements does, one step at a time: declarations, and expressions with their
 * commas taken apart, since minifiers join statements that way. Nothing conditional is included.
 */
export function stepsOf(owner: Path, list: t.Node[]): Path[] {
  return list.flatMap((node) => expand({ node, parent: owner, list }));
}

function expand(path: Path): Path[] {
  const { node } = path;
  const inside = (...nodes: (t.Node | null | undefined)[]): Path[] =>
    nodes.flatMap((child) => (child ? expand(childOf(path, child)) : []));
  switch (node.type) {
    case 'ExpressionStatement':
      return inside(node.expression);
    case 'ReturnStatement':
      return inside(node.argument);
    case 'SequenceExpression':
      return node.expressions.flatMap((child) => inside(child));
    case 'VariableDeclaration':
      return node.declarations.flatMap((child) => inside(child));
    case 'ExportNamedDeclaration':
      return inside(node.declaration, ...(node.source ? [] : node.specifiers));
    case 'ExportDefaultDeclaration':
      return inside(node.declaration);
    default:
      return [path];
  }
}

export function bindingOf(step: Path): Assignment {
  const targets: t.Node[] = [];
  for (let value = step; ;) {
    const { node } = value;
    if (node.type === 'VariableDeclarator' && node.init) {
      targets.push(node.id);
      value = childOf(value, node.init);
    } else if (node.type === 'AssignmentExpression' && node.operator === '=') {
      targets.push(node.left);
      value = childOf(value, node.right);
    } else if (node.type === 'SequenceExpression') {
      // Skips what comes ahead of the value, such as a coverage counter.
      value = childOf(value, node.expressions.at(-1) as t.Node);
    } else {
      return { targets, value };
    }
  }
}

/** `a` or `a.b.c` as text, for an expression that is no more than that. */
export function referenceOf(node: t.Node | null | undefined): string | undefined {
  if (node?.type === 'Identifier') return node.name;
  if (node?.type !== 'MemberExpression' || node.computed) return undefined;
  const object = referenceOf(node.object);
  return object && node.property.type === 'Identifier'
    ? `${object}.${node.property.name}`
    : undefined;
}

/** The name of the function that a call calls, also in the form `(0, _helper.default)(...)`. */
export function calleeName(call: t.CallExpression): string {
  const { callee } = call;
  const last = callee.type === 'SequenceExpression' ? callee.expressions.at(-1) : callee;
  const named =
    last?.type === 'MemberExpression' && fixedKey(last.property, last.computed) === 'default';
  return referenceOf(named ? last.object : last) ?? '';
}
