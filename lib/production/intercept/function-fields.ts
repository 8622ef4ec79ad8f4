import type { AnyNode, CallExpression, FunctionExpression, MemberExpression } from 'acorn';
import { sourceOf } from '../../common/function-text.js';
import { parseExpression } from '../shared/parse.js';

export interface FunctionField {
  readonly name: string;
  /** Of its function. */
  readonly text: string;
  /** Whether it gets its value by an assignment, which a setter can see, and not as a field. */
  readonly isAssigned: boolean;
  /** How often the constructor or another field gives it to a method such as `on`, of neither `this` nor a parameter. */
  readonly listens: number;
  /** Whether they give it to such a method of anything. */
  readonly isHeard: boolean;
  /** Whether they read it in any other way, and so may hand it on. */
  readonly isRead: boolean;
}

/** The methods of an EventEmitter or an EventTarget that add a listener. */
export const ADDERS = [
  'on',
  'once',
  'addListener',
  'prependListener',
  'prependOnceListener',
  'addEventListener',
];
const REMOVERS = ['off', 'removeListener', 'removeEventListener'];

/** The public instance fields that a class's own text gives a function: as written, and as compilers lower them. */
export function functionFieldsOf(type: object): FunctionField[] {
  const found = new Map<string | undefined, Pick<FunctionField, 'text' | 'isAssigned'>>();
  const read = new Set<string | undefined>();
  const listening: [name: string | undefined, isWatched: boolean][] = [];
  let parameters: (string | undefined)[] = [];
  const define = (name: string | undefined, value?: AnyNode | null, isAssigned = false): void => {
    const [fn, aliased] = [value && functionIn(value), value && ownName(value)];
    if (fn) found.set(name, { text: sourceOf(type).slice(fn.start, fn.end), isAssigned });
    else if (aliased && found.has(aliased))
      found.set(name, { text: found.get(aliased)?.text ?? '', isAssigned });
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
      const method = methodCalledBy(node);
      if ([...ADDERS, ...REMOVERS].includes(method) && args[1] && ownName(args[1])) {
        const { object } = callee as MemberExpression;
        const isWatched =
          object.type === 'ThisExpression' || parameters.includes(nameOf(object, false));
        if (ADDERS.includes(method)) listening.push([ownName(args[1]), isWatched]);
        return [callee, ...args.toSpliced(1, 1)].forEach(visit);
      }
      // A call is not a way out of the class.
      if (ownName(callee)) return args.forEach(visit);
    }
    read.add(ownName(node));
    childrenOf(node).forEach(visit);
  }

  function visitConstructor({ params, body }: Pick<FunctionExpression, 'params' | 'body'>): void {
    parameters = params.flatMap((each) => nameOf(each, false) ?? []);
    visit(body);
  }

  const node = parsed(type);
  if (node?.type === 'FunctionExpression') visitConstructor(node);
  for (const member of node?.type === 'ClassExpression' ? node.body.body : []) {
    if (member.type === 'MethodDefinition' && member.kind === 'constructor')
      visitConstructor(member.value);
    if (member.type === 'PropertyDefinition' && !member.static)
      define(nameOf(member.key, member.computed), member.value);
  }
  return [...found].flatMap(([name, field]) => {
    const heard = listening.filter(([each]) => each === name);
    const listens = heard.filter(([, isWatched]) => !isWatched).length;
    return name === undefined
      ? []
      : { name, ...field, listens, isHeard: heard.length > 0, isRead: read.has(name) };
  });
}

export const isHandedOn = ({ isHeard, isRead }: FunctionField): boolean => isRead || isHeard;

/** Whether a class adds a listener anywhere, or lets other code have `this`. */
export function mayListen(type: object): boolean {
  const isIt = (node: AnyNode): boolean =>
    node.type === 'ThisExpression' ||
    ADDERS.includes(methodCalledBy(node)) ||
    childrenOf(node).some(
      (child) =>
        !(node.type === 'MemberExpression' && child.type === 'ThisExpression') && isIt(child),
    );
  const node = parsed(type);
  return !!node && isIt(node);
}

/** The names in each `this.pay = this.pay.bind(...)` of a class. */
export function boundMethodsOf(type: object): string[] {
  const namesIn = (node: AnyNode): string[] => {
    if (node.type !== 'AssignmentExpression' || methodCalledBy(node.right) !== 'bind')
      return childrenOf(node).flatMap(namesIn);
    const { object } = (node.right as CallExpression).callee as MemberExpression;
    const name = ownName(node.left);
    return name !== undefined && name === ownName(object) ? [name] : [];
  };
  const node = sourceOf(type).includes('bind') ? parsed(type) : undefined;
  return node ? namesIn(node) : [];
}

function methodCalledBy(node: AnyNode): string {
  const callee = node.type === 'CallExpression' ? node.callee : undefined;
  return (callee?.type === 'MemberExpression' && nameOf(callee.property, callee.computed)) || '';
}

function childrenOf(node: AnyNode): AnyNode[] {
  const all = Object.values(node).flat() as (AnyNode | null)[];
  return all.filter((each): each is AnyNode => typeof each?.type === 'string');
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
