import type { AnyNode } from 'acorn';
import { sourceOf } from '../../common/function-text.js';
import { parseExpression } from '../shared/parse.js';

export interface FunctionFields {
  /** The public instance fields that the class's own text gives a function. */
  readonly names: string[];
  /** Those of them that its constructor or another field reads, and may hand on. */
  readonly handedOn: string[];
}

/** Reads fields as written, and as compilers lower them. */
export function functionFieldsOf(type: object): FunctionFields {
  const [names, read] = [new Set<string | undefined>(), new Set<string | undefined>()];
  const define = (name: string | undefined, value: AnyNode | null | undefined): void => {
    if (value && isFunction(value)) names.add(name);
    else if (value) visit(value);
  };

  function visit(node: AnyNode): void {
    const args = node.type === 'CallExpression' ? node.arguments : [];
    if (isFunction(node)) return;
    if (node.type === 'AssignmentExpression' && ownName(node.left))
      return define(ownName(node.left), node.right);
    if (args[0]?.type === 'ThisExpression' && args[1]?.type === 'Literal' && args.length === 3)
      return define(String(args[1].value), args[2]);
    // A call is not a way out of the class.
    if (node.type === 'CallExpression' && ownName(node.callee)) return args.forEach(visit);
    read.add(ownName(node));
    for (const child of Object.values(node).flat() as (AnyNode | null)[]) {
      if (typeof child?.type === 'string') visit(child);
    }
  }

  const node = parsed(type);
  if (node?.type === 'FunctionExpression') visit(node.body);
  for (const member of node?.type === 'ClassExpression' ? node.body.body : []) {
    if (member.type === 'MethodDefinition' && member.kind === 'constructor')
      visit(member.value.body);
    if (member.type === 'PropertyDefinition' && !member.static)
      define(nameOf(member.key, member.computed), member.value);
  }
  const found = [...names].filter((name) => name !== undefined);
  return { names: found, handedOn: found.filter((name) => read.has(name)) };
}

function parsed(type: object): AnyNode | undefined {
  try {
    return parseExpression(sourceOf(type));
  } catch {
    // It is native, or newer than the parser.
    return undefined;
  }
}

/** Also inside the helper that keeps a function's name. */
function isFunction(node: AnyNode): boolean {
  if (node.type !== 'CallExpression') return node.type.includes('Function');
  const [first] = node.arguments;
  return nameOf(node.callee, false) === '__name' && !!first && isFunction(first);
}

function ownName(node: AnyNode): string | undefined {
  return node.type === 'MemberExpression' && node.object.type === 'ThisExpression'
    ? nameOf(node.property, node.computed)
    : undefined;
}

function nameOf(key: AnyNode, isComputed: boolean): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !isComputed ? key.name : undefined;
}
