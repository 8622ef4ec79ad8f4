import type * as t from '@babel/types';

export const startOf = (node: t.Node): number => node.start as number;
export const endOf = (node: t.Node): number => node.end as number;

/** The start of an expression together with any parentheses around it. */
export function outerStartOf(node: t.Node): number {
  return (node.extra?.parenStart as number | undefined) ?? startOf(node);
}

/** The offset of the next token. */
export function skipTrivia(source: string, offset: number): number {
  const trivia = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/y;
  trivia.lastIndex = offset;
  trivia.test(source);
  return trivia.lastIndex;
}

export function isTypeCast(node: t.Node): node is t.Node & { expression: t.Expression } {
  return /^TS(As|Satisfies|NonNull)Expression$|^TSTypeAssertion$/.test(node.type);
}

export function withoutTypes(node: t.Node): t.Node {
  return isTypeCast(node) ? withoutTypes(node.expression) : node;
}

export function isFunction(node: t.Node): node is t.ArrowFunctionExpression | t.FunctionExpression {
  return node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression';
}

/** Whether the value would take its name from what it is assigned to. */
export function isAnonymous(node: t.Node): boolean {
  if (node.type === 'ArrowFunctionExpression') return true;
  return (node.type === 'FunctionExpression' || node.type === 'ClassExpression') && !node.id;
}

/** A property's key, where the source alone settles it. */
export function fixedKey(key: t.Node, computed: boolean | undefined): string | undefined {
  if (key.type === 'StringLiteral' || key.type === 'NumericLiteral') return String(key.value);
  if (key.type === 'BigIntLiteral') return String(BigInt(key.value));
  if (key.type === 'PrivateName') return `#${key.id.name}`;
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

/** Whether evaluating the expression runs no code, so that it needs no guard. */
export function isInert(expression: t.Node): boolean {
  const node = withoutTypes(expression);
  switch (node.type) {
    case 'Identifier':
      return true;
    case 'TemplateLiteral':
      return node.expressions.length === 0;
    case 'UnaryExpression':
      return node.argument.type === 'NumericLiteral';
    case 'ArrayExpression':
      return node.elements.every((element) => !element || isInert(element));
    case 'ObjectExpression':
      return node.properties.every(
        (property) =>
          property.type !== 'SpreadElement' &&
          !property.computed &&
          (property.type === 'ObjectMethod' || isInert(property.value)),
      );
    default:
      return isFunction(node) || node.type.endsWith('Literal');
  }
}

/** Calls `visit` for each child node, with the list that holds it, if any. */
export function forEachChild(node: t.Node, visit: (child: t.Node, list?: t.Node[]) => void): void {
  for (const value of Object.values(node) as unknown[]) {
    if (isNode(value)) visit(value);
    else if (Array.isArray(value)) {
      for (const child of value) if (isNode(child)) visit(child, value as t.Node[]);
    }
  }
}

function isNode(value: unknown): value is t.Node {
  return typeof (value as t.Node | null | undefined)?.type === 'string';
}

/** Whether a node is gone once types are stripped. */
export function isType(node: t.Node): boolean {
  const holdsValue = node.type === 'TSInstantiationExpression' || isTypeCast(node);
  return (node.type.startsWith('TS') && !holdsValue) || ('declare' in node && !!node.declare);
}
