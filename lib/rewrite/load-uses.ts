// What a module does with its imports and its own functions while it loads, which is before any double.
import type * as t from '@babel/types';
import { literalIn, type Reading } from './import-sources.js';
import { functionIn } from './member-values.js';
import { fixedKey, forEachChild, isFunction, withoutTypes } from './syntax.js';
import type { ModuleBody } from './variables.js';

/**
 * `path` starts at a variable or a global, or with `require()` and a specifier. A `result` is of a call,
 * and is kept. A `value` is read. It `isSpent` where it was built with `new` or given to a call, and so is
 * in no variable that could be assigned. `keptIn` leads from a variable or `exports` to a `result`.
 */
export type LoadUse = readonly [
  path: string[],
  kind: 'call' | 'result' | 'value',
  line: number,
  isSpent?: boolean,
  keptIn?: string[],
];

// No double can stand for these, and most modules call them.
const LANGUAGE = ['Array', 'Object', 'Promise', 'Reflect', 'String', 'Symbol', 'require'];

// The methods of an array that call their function at once.
const ITERATORS = ['filter', 'flatMap', 'forEach', 'from', 'map', 'reduce'];

/** `handedOn` are the reads and calls that only declare another import or an export. */
export function loadUsesOf(
  program: ModuleBody,
  { survey, imports }: Reading,
  handedOn: ReadonlySet<t.Node | undefined>,
): LoadUse[] {
  const uses = new Map<string, LoadUse>();
  const declared = declarationsIn(program);
  const entered = new Set<t.Node>();
  const spent = new Set<t.Node>();
  const holders = new Map<t.Node, string[]>();
  const keep = (value: t.Node, ...path: string[]): void => {
    const node = withoutTypes(value);
    holders.set(node.type === 'AwaitExpression' ? node.argument : node, path);
  };
  for (const [name, value] of declared) if (value) keep(value, name);

  /** The names that lead to a value, where the first is not one of a function's own. */
  function pathOf(expression: t.Node): string[] | undefined {
    const node = withoutTypes(expression);
    if (handedOn.has(node)) return [];
    if (node.type === 'Identifier')
      return survey.reads.get(node.name)?.some((read) => read.node === node)
        ? [node.name]
        : undefined;
    const specifier = survey.requireCalls.has(node) && literalIn(node);
    if (specifier) return ['require()', specifier];
    if (node.type === 'SequenceExpression' && node.expressions[0]?.type === 'NumericLiteral')
      return pathOf(node.expressions.at(-1) as t.Node);
    if (node.type !== 'MemberExpression' && node.type !== 'OptionalMemberExpression') return;
    const key = fixedKey(node.property, node.computed);
    const owner = key === undefined ? undefined : pathOf(node.object);
    return owner?.length ? [...owner, key as string] : owner;
  }

  function note(path: string[], kind: LoadUse[1], node: t.Node): void {
    const [root] = path;
    if (root === undefined) return;
    const isImported = imports.has(root) || root === 'require()';
    const isWanted =
      isImported ||
      (declared.has(root) ? kind !== 'value' : kind === 'result' && !LANGUAGE.includes(root));
    const isSpent = kind === 'value' && spent.has(node);
    const id = [kind, isSpent, ...path].join();
    const line = node.loc?.start.line ?? 1;
    if (!isWanted || uses.has(id)) return;
    const keptIn = kind === 'result' && path.length > 1 && holders.get(node);
    if (keptIn) uses.set(id, [path, kind, line, false, keptIn]);
    else uses.set(id, isSpent ? [path, kind, line, true] : [path, kind, line]);
  }

  /** Goes into a function or a constructor of the module that the load runs. */
  function enter(value: t.Node | null | undefined): void {
    if (!value || entered.has(value)) return;
    entered.add(value);
    if (value.type === 'ClassDeclaration' || value.type === 'ClassExpression') {
      for (const member of value.body.body) {
        if (member.type === 'ClassMethod' && member.kind === 'constructor') enter(member);
        else if ('value' in member && member.value && !member.static) visit(member.value, true);
      }
    } else if ('params' in value && 'body' in value && value.body) {
      for (const each of value.params)
        if (each.type === 'AssignmentPattern') visit(each.right, true);
      visit(value.body, true);
    }
  }

  function visit(node: t.Node, isKept: boolean): void {
    const path = pathOf(node);
    // A `require` on its own is there for what the module does.
    if (path) return isKept ? note(path, 'value', node) : undefined;
    if ('params' in node || node.type.startsWith('Import') || node.type.endsWith('Specifier'))
      return;
    switch (node.type) {
      case 'CallExpression':
      case 'NewExpression': {
        for (const each of isKept ? [node, ...node.arguments] : []) spent.add(each);
        const callee = pathOf(node.callee);
        const kind = node.type === 'NewExpression' ? 'value' : isKept ? 'result' : 'call';
        if (callee) note(callee, kind, node);
        else if (isFunction(node.callee)) enter(node.callee);
        else visit(node.callee, true);
        const method =
          node.callee.type === 'MemberExpression' &&
          fixedKey(node.callee.property, node.callee.computed);
        if (ITERATORS.includes(method || '')) node.arguments.filter(isFunction).forEach(enter);
        if (callee?.length === 1) enter(declared.get(callee[0] as string));
        return node.arguments.forEach((each) => visit(each, true));
      }
      case 'ExpressionStatement':
        return visit(node.expression, false);
      case 'UnaryExpression':
        return node.operator === 'typeof' && pathOf(node.argument)
          ? undefined
          : visit(node.argument, isKept);
      case 'AwaitExpression':
        return visit(node.argument, isKept);
      case 'AssignmentExpression': {
        const { left } = node;
        const isExport =
          left.type === 'MemberExpression' &&
          left.object.type === 'Identifier' &&
          left.object.name === 'exports';
        const key = isExport && fixedKey(left.property, left.computed);
        if (key) keep(node.right, 'exports', key);
        return visit(node.right, true);
      }
      // Whether a branch ran is not known. One whose value is kept is likely to be a default.
      case 'IfStatement':
        return visit(node.test, true);
      case 'LogicalExpression':
      case 'ConditionalExpression':
        if (isKept) break;
        return visit('test' in node ? node.test : node.left, true);
      case 'SwitchStatement':
      case 'CatchClause':
        return;
      case 'ClassProperty':
      case 'ClassPrivateProperty':
        if (!node.static) return;
    }
    forEachChild(node, (child) => visit(child, true));
  }

  visit(program, false);
  return [...uses.values()];
}

/** The module's own variables, each with its function or class where the text shows one. */
function declarationsIn(program: ModuleBody): Map<string, t.Node | null | undefined> {
  const declared = new Map<string, t.Node | null | undefined>();
  for (const statement of program.body) {
    const node = ('declaration' in statement && statement.declaration) || statement;
    if ((node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') && node.id)
      declared.set(node.id.name, node);
    for (const { id, init } of node.type === 'VariableDeclaration' ? node.declarations : [])
      if (id.type === 'Identifier') declared.set(id.name, functionIn(init) ?? init);
  }
  return declared;
}
