import type * as t from '@babel/types';
import { childOf, type Path } from './find.js';
import { fixedKey, isFunction, withoutTypes } from './syntax.js';

export type FunctionNode = t.ArrowFunctionExpression | t.FunctionExpression | t.FunctionDeclaration;

/** A value, and the places that one declaration or chain of assignments gives it to. */
export interface Binding {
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
    case 'ExportDefaultDeclaration':
      return inside(node.declaration);
    default:
      return [path];
  }
}

export function bindingOf(step: Path): Binding {
  const targets: t.Node[] = [];
  for (let value = step; ;) {
    const { node } = value;
    if (node.type === 'VariableDeclarator' && node.init) {
      targets.push(node.id);
      value = childOf(value, node.init);
    } else if (node.type === 'AssignmentExpression' && node.operator === '=') {
      targets.push(node.left);
      value = childOf(value, node.right);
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

export function propertyOf(object: t.Node | null | undefined, key: string): t.Node | undefined {
  if (object?.type !== 'ObjectExpression') return undefined;
  for (const property of object.properties) {
    if (property.type !== 'ObjectProperty') continue;
    if (fixedKey(property.key, property.computed) === key) return property.value;
  }
  return undefined;
}

/** The function that a value is, past the wrappers that compilers put around one. */
export function functionIn(value: t.Node | null | undefined): FunctionNode | undefined {
  const node = value && withoutTypes(value);
  if (!node) return undefined;
  if (isFunction(node)) return node;
  if (node.type !== 'CallExpression') return undefined;
  if (/^__name\d*$/.test(calleeName(node))) return functionIn(node.arguments[0]);

  // Babel's form for an async method: (function () { ...; function m() {} return m; })()
  const statements = node.callee.type === 'FunctionExpression' ? node.callee.body.body : [];
  const [declared, last] = statements.slice(-2);
  if (statements.length !== 3 || declared?.type !== 'FunctionDeclaration') return undefined;
  const isReturned =
    last?.type === 'ReturnStatement' && referenceOf(last.argument) === declared.id?.name;
  return isReturned && node.arguments.length === 0 ? declared : undefined;
}

/** The function that a call such as `Object.defineProperty(x, 'key', ...)` or `__publicField` defines. */
export function definedBy(call: t.CallExpression): { key: string; fn: FunctionNode } | undefined {
  const [, key, value] = call.arguments;
  const name = calleeName(call);
  if (key?.type !== 'StringLiteral' || !/(defineProperty|publicField)\d*$/.test(name))
    return undefined;
  const fn = functionIn(name === 'Object.defineProperty' ? propertyOf(value, 'value') : value);
  return fn && { key: key.value, fn };
}
