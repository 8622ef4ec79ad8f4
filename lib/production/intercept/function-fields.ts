import type { AnyNode } from 'acorn';
import { sourceOf } from '../../common/function-text.js';
import { parseExpression } from '../shared/parse.js';

export interface FunctionField {
  readonly name: string;
  /** Of its function. */
  readonly text: string;
  /** Whether it gets its value by an assignment, which a setter can see, and not as a field. */
  readonly isAssigned: boolean;
  /** How often the constructor or another field gives it to a method such as `on`. */
  readonly listens: number;
  /** Whether they read it in any other way, and so may hand it on. */
  readonly isRead: boolean;
}

/** The methods of Node's EventEmitter that add a listener. */
export const ADDERS = ['on', 'once', 'addListener', 'prependListener', 'prependOnceListener'];

/** The public instance fields that a class's own text gives a function: as written, and as compilers lower them. */
export function functionFieldsOf(type: object): FunctionField[] {
  const found = new Map<string | undefined, Pick<FunctionField, 'text' | 'isAssigned'>>();
  const [read, listening] = [new Set<string | undefined>(), [] as (string | undefined)[]];
  const define = (name: string | undefined, value?: AnyNode | null, isAssigned = false): void => {
    const fn = value && functionIn(value);
    if (fn) found.set(name, { text: sourceOf(type).slice(fn.start, fn.end), isAssigned });
    else if (value) visit(value);
  };

  function visit(node: AnyNode): void {
    if (functionIn(node)) return;
    if (node.type === 'AssignmentExpression' && ownName(node.left))
      return define(ownName(node.left), node.right, true);
    if (node.type === 'CallExpression') {
      const { callee, arguments: args } = node;
      if (args[0]?.type === 'ThisExpression' && args[1]?.type === 'Literal' && args.length === 3)
        return define(String(args[1].value), args[2]);
      const method = callee.type === 'MemberExpression' && nameOf(callee.property, callee.computed);
      if ([...ADDERS, 'addEventListener'].includes(method || '') && args[1] && ownName(args[1])) {
        listening.push(ownName(args[1]));
        return [callee, ...args.toSpliced(1, 1)].forEach(visit);
      }
      // A call is not a way out of the class.
      if (ownName(callee)) return args.forEach(visit);
    }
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
  return [...found].flatMap(([name, field]) => {
    const listens = listening.filter((each) => each === name).length;
    return name === undefined ? [] : { name, ...field, listens, isRead: read.has(name) };
  });
}

export const isHandedOn = ({ listens, isRead }: FunctionField): boolean => isRead || listens > 0;

function parsed(type: object): AnyNode | undefined {
  try {
    return parseExpression(sourceOf(type));
  } catch {
    // It is native, or newer than the parser.
    return undefined;
  }
}

/** Also inside the helper that keeps a function's name. */
function functionIn(node: AnyNode): AnyNode | undefined {
  if (node.type !== 'CallExpression') return node.type.includes('Function') ? node : undefined;
  const [first] = node.arguments;
  return nameOf(node.callee, false) === '__name' && first ? functionIn(first) : undefined;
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
