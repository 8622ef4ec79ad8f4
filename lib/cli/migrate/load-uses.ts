// What a module is likely to use as it loads. No test is running here, so only its text can tell.
import type * as t from '@babel/types';
import { literalIn, type Reading } from '../../rewrite/import-sources.js';
import { functionIn } from '../../rewrite/member-values.js';
import { fixedKey, forEachChild, isFunction, withoutTypes } from '../../rewrite/syntax.js';

// The methods of an array that call their function at once.
const ITERATORS = ['filter', 'flatMap', 'forEach', 'from', 'map', 'reduce'];

/** The specifiers of the modules whose exports it calls or keeps. */
export function specifiersUsedAtLoad(program: t.Program, { survey, imports }: Reading): string[] {
  const used = new Set<string>();
  const declaring = new Set([...imports.values()].map(({ root }) => root));
  const declared = declarationsIn(program);
  const entered = new Set<t.Node>();

  /** The name or the `require` that an expression starts with, if members are all that follows. */
  function rootOf(expression: t.Node): t.Node | undefined {
    const node = withoutTypes(expression);
    if (declaring.has(node) || (survey.requireCalls.has(node) && literalIn(node))) return node;
    if (node.type === 'Identifier')
      return survey.reads.get(node.name)?.find((read) => read.node === node)?.node;
    if (node.type === 'SequenceExpression' && node.expressions[0]?.type === 'NumericLiteral')
      return rootOf(node.expressions.at(-1) as t.Node);
    if (node.type !== 'MemberExpression' && node.type !== 'OptionalMemberExpression') return;
    return fixedKey(node.property, node.computed) === undefined ? undefined : rootOf(node.object);
  }

  function note(root: t.Node): void {
    const specifier =
      root.type === 'Identifier' ? imports.get(root.name)?.source[0] : literalIn(root);
    if (specifier && !declaring.has(root)) used.add(specifier);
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
    const root = rootOf(node);
    // A `require` on its own is there for what the module does.
    if (root) return isKept ? note(root) : undefined;
    if ('params' in node || node.type.startsWith('Import') || node.type.endsWith('Specifier'))
      return;
    switch (node.type) {
      case 'CallExpression':
      case 'NewExpression': {
        const callee = rootOf(node.callee);
        if (callee) note(callee);
        else if (isFunction(node.callee)) enter(node.callee);
        else visit(node.callee, true);
        const method =
          node.callee.type === 'MemberExpression' &&
          fixedKey(node.callee.property, node.callee.computed);
        if (ITERATORS.includes(method || '')) node.arguments.filter(isFunction).forEach(enter);
        if (callee?.type === 'Identifier' && callee === withoutTypes(node.callee))
          enter(declared.get(callee.name));
        return node.arguments.forEach((each) => visit(each, true));
      }
      case 'ExpressionStatement':
        return visit(node.expression, false);
      case 'UnaryExpression':
        return node.operator === 'typeof' && rootOf(node.argument)
          ? undefined
          : visit(node.argument, isKept);
      case 'AwaitExpression':
        return visit(node.argument, isKept);
      case 'AssignmentExpression':
        return visit(node.right, true);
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
  return [...used];
}

/** The module's own variables, each with its function or class where the text shows one. */
function declarationsIn(program: t.Program): Map<string, t.Node | null | undefined> {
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
