// What the code of a class or a function does with its instance, in one pass over its syntax tree.
import type * as t from '@babel/types';
import { propertiesOf } from './member-values.js';
import { calleeName, referenceOf } from './steps.js';
import { fixedKey, forEachChild, isFunction, withoutTypes } from './syntax.js';
import { namesIn } from './variables.js';

/** How a class gets a member: builds it, has a call return it, or is handed it. */
export type Provenance = 'built' | 'returned' | 'given';

export interface Assigned {
  /** Missing if the member is only ever given `undefined` or `null`. */
  readonly source?: Provenance;
  /** The class after `new`, as it is spelled. */
  readonly builds?: string;
  /** The function that returns the member's value, as the code spells it. */
  readonly madeBy?: string;
  /** Set if the text shows that the member is a function: the value is bound, or the class calls the member. */
  readonly isFunction?: true;
  /**
   * Set if a helper returns the value, and either gets the instance or returns something whose methods the
   * class calls.
   */
  readonly isClient?: true;
}

export interface CodeFacts {
  /** For each key, the first value that the code assigns to its instance. */
  assigns?: [key: string, value: Assigned][];
  /** The methods that the code passes to something else, such as a timer, to be called later. */
  handsOver?: string[];
  /** The class after `new` in the first result that has a `new`. An empty string, if that class has no name. */
  returnsNew?: string;
  /** The code gives its instance members whose keys the code does not spell out. */
  mixesIn?: true;
  usesNew?: true;
  usesSuper?: true;
  usesThis?: true;
  returnsProxy?: true;
  /** The code returns a value other than `this`. */
  returnsValue?: true;
  returnsFunction?: true;
}

/** `parts` are a class, or a constructor function and its methods. */
export function codeFactsOf(parts: readonly t.Node[]): CodeFacts {
  const facts: CodeFacts = {};
  const assigns = new Map<string, Assigned>();
  const handsOver = new Set<string>();
  const called = new Set<string | undefined>();
  const calledOn = new Set<string | undefined>();
  /** The variables that hold a function written in this code, and the variables that are returned. */
  const [functions, returned] = [new Set<string>(), new Set<string>()];
  /** The variables that stand for `this`, as compilers and older code have them. */
  const aliases = new Set<string>();
  let isInConstructor = false;

  const isInstance = (node: t.Node | null | undefined): boolean =>
    node?.type === 'ThisExpression' || (node?.type === 'Identifier' && aliases.has(node.name));
  const memberOf = (node: t.Node | undefined): string | undefined =>
    node?.type === 'MemberExpression' && isInstance(node.object)
      ? fixedKey(node.property, node.computed)
      : undefined;
  const assign = (key: string | undefined, value: t.Node | null | undefined): void => {
    if (key !== undefined && !key.startsWith('#') && !assigns.get(key)?.source)
      assigns.set(key, value ? assignedBy(value) : {});
  };

  function noteCall({ callee, arguments: args }: t.CallExpression | t.NewExpression): void {
    const [first, second, third] = args;
    const method = callee.type === 'MemberExpression' && fixedKey(callee.property, callee.computed);
    called.add(memberOf(callee));
    if (method && !isMethodOfData(method) && 'object' in callee)
      calledOn.add(memberOf(callee.object));
    const bound = method === 'bind' && 'object' in callee ? [callee.object] : [];
    for (const key of [...args, ...bound].map(memberOf)) if (key) handsOver.add(key);
    if (!isInstance(first) || method === 'call' || method === 'apply') return;
    if (method === 'assign' && second?.type === 'CallExpression') facts.mixesIn = true;
    // Compilers turn a field into a call of a helper in the constructor: `define(this, 'key', value)`.
    const mayDefine = isInConstructor || method === 'defineProperty';
    if (!mayDefine || second?.type !== 'StringLiteral' || args.length !== 3) return;
    const described = propertiesOf(third).find(([part]) => part === 'value')?.[1];
    assign(second.value, (method === 'defineProperty' && described) || third);
  }

  function noteStore(target: t.Node, value: t.Node | null | undefined): void {
    if (target.type === 'Identifier' && value && givesInstance(value)) aliases.add(target.name);
    if (target.type === 'Identifier' && value && isFunction(valueOf(value)))
      functions.add(target.name);
    if (target.type !== 'MemberExpression' || !isInstance(target.object)) return;
    if (memberOf(target) !== undefined) assign(memberOf(target), value);
    else if (value?.type === 'NewExpression') facts.mixesIn = true;
  }

  function noteResult(value: t.Node): void {
    const result = valueOf(value);
    if (!isInstance(result)) facts.returnsValue = true;
    if (isFunction(result)) facts.returnsFunction = true;
    if (result.type === 'Identifier') returned.add(result.name);
    const built = find(value, 'NewExpression') as t.NewExpression | undefined;
    if (built) facts.returnsNew ??= referenceOf(built.callee) ?? '';
    if (built === withoutTypes(value) && referenceOf(built.callee) === 'Proxy')
      facts.returnsProxy = true;
  }

  function visit(node: t.Node): void {
    switch (node.type) {
      case 'Identifier':
      case 'ThisExpression':
      case 'StringLiteral':
      case 'NumericLiteral':
        return;
      case 'ClassExpression':
      case 'ClassDeclaration':
        if (!parts.includes(node)) return;
        break;
      case 'ClassMethod':
      case 'ClassPrivateMethod':
        isInConstructor = node.kind === 'constructor';
        break;
      case 'ClassProperty':
        if (!node.static && node.value) assign(fixedKey(node.key, node.computed), node.value);
        break;
      case 'TSParameterProperty':
        for (const name of namesIn(node)) assigns.set(name, { source: 'given' });
        break;
      case 'FunctionDeclaration':
        for (const name of namesIn(node.id)) functions.add(name);
        break;
      case 'VariableDeclarator':
        noteStore(node.id, node.init);
        break;
      case 'AssignmentExpression':
        if (['=', '??=', '||='].includes(node.operator)) noteStore(node.left, node.right);
        break;
      case 'NewExpression':
        facts.usesNew = true;
        noteCall(node);
        break;
      case 'CallExpression':
        noteCall(node);
        break;
      case 'MemberExpression':
        if (node.object.type === 'Super') facts.usesSuper = true;
        if (node.object.type === 'ThisExpression') facts.usesThis = true;
        break;
      case 'ReturnStatement':
        if (node.argument) noteResult(node.argument);
        break;
      case 'ArrowFunctionExpression':
        if (node.body.type !== 'BlockStatement' && parts.includes(node)) noteResult(node.body);
    }
    forEachChild(node, visit);
  }

  for (const part of parts) {
    isInConstructor = part === parts[0];
    visit(part);
  }
  if ([...returned].some((name) => functions.has(name))) facts.returnsFunction = true;
  for (const [key, assigned] of assigns) {
    if (assigned.source !== 'returned') continue;
    if (called.has(key)) assigns.set(key, { ...assigned, isFunction: true });
    else if (calledOn.has(key)) assigns.set(key, { ...assigned, isClient: true });
  }
  if (assigns.size > 0) facts.assigns = [...assigns];
  // A member that the code passes on may be data, and only methods count here.
  const methods = [...handsOver].filter((key) => assigns.get(key)?.source !== 'given');
  if (methods.length > 0) facts.handsOver = methods;
  return facts;
}

function isMethodOfData(name: string): boolean {
  return [String, Number, Array, Date, RegExp, Promise].some(({ prototype }) => name in prototype);
}

/** `this`, or what a compiled `super()` returns: `Parent.call(this) || this`, or `helper(this, Class)`. */
function givesInstance(value: t.Node): boolean {
  const node = valueOf(value);
  if (node.type === 'LogicalExpression') return givesInstance(node.right);
  if (node.type !== 'CallExpression') return node.type === 'ThisExpression';
  return node.arguments[0]?.type === 'ThisExpression';
}

/** Skips type casts, a coverage counter ahead of the value, and further assignments in a chain. */
function valueOf(value: t.Node): t.Node {
  const node = withoutTypes(value);
  if (node.type === 'SequenceExpression') return valueOf(node.expressions.at(-1) as t.Node);
  return node.type === 'AssignmentExpression' ? valueOf(node.right) : node;
}

function assignedBy(value: t.Node): Assigned {
  const node = valueOf(value);
  switch (node.type) {
    case 'NullLiteral':
      return {};
    case 'UnaryExpression':
      return node.operator === 'void' ? {} : { source: 'given' };
    case 'Identifier':
      return node.name === 'undefined' ? {} : { source: 'given' };
    case 'NewExpression':
      return { source: 'built', builds: referenceOf(node.callee) };
    case 'ObjectExpression':
      return { source: 'built' };
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
    case 'AwaitExpression':
      return { source: 'returned' };
    case 'LogicalExpression':
      return { source: assignedBy(node.left).source ?? 'given' };
    case 'MemberExpression':
      return { source: assignedBy(node.object).source ?? 'given' };
    case 'CallExpression': {
      const name = calleeName(node);
      const method =
        node.callee.type === 'MemberExpression' && fixedKey(node.callee.property, false);
      if (method === 'bind') return { source: 'returned', isFunction: true };
      const isBuilt = name === 'Object.freeze' || assignedBy(node.callee).source === 'built';
      if (isBuilt) return { source: 'built' };
      const getsInstance = node.arguments.some(({ type }) => type === 'ThisExpression');
      const madeBy = referenceOf(valueOf(node.callee));
      return { source: 'returned', madeBy, ...(getsInstance && { isClient: true }) };
    }
    default:
      return { source: 'given' };
  }
}

function find(node: t.Node, type: t.Node['type']): t.Node | undefined {
  let found = node.type === type ? node : undefined;
  forEachChild(node, (child) => void (found ??= find(child, type)));
  return found;
}
