// Finds each use of a module's top-level variables, by the language's rules of scope.
import type * as t from '@babel/types';
import { forEachChild, isTypeCast, startOf, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn } from './variables.js';

export interface Read {
  readonly node: t.Identifier;
  readonly parent: t.Node;
  /** The body of the nearest function around it that has a block for one. */
  readonly body: t.BlockStatement | undefined;
  readonly startsStatement: boolean;
}

export interface Store {
  readonly node: t.AssignmentExpression;
  readonly isStatement: boolean;
  /** The variables that it assigns, or whose members it assigns. */
  readonly names: string[];
}

export interface Survey {
  /** By name, whether or not the module declares it. */
  readonly reads: Map<string, Read[]>;
  readonly assigned: Set<string>;
  /** Those that stand where only a name may stand, as in a decorator. */
  readonly bare: Set<string>;
  /** The assignments that can run after the module has. */
  readonly stores: Store[];
  readonly importCalls: t.CallExpression[];
  /** What it imports or requires by a literal. */
  readonly specifiers: Set<string>;
  /** A direct `eval` can use any variable. */
  usesEval: boolean;
}

interface Scope {
  readonly names: readonly string[];
  readonly outer?: Scope;
  readonly body?: t.BlockStatement;
  readonly isInFunction?: boolean;
}

const PATTERNS = new Set(['ObjectPattern', 'ArrayPattern', 'RestElement', 'AssignmentPattern']);
const NAMES_ONLY = new Set([
  'Decorator',
  'JSXOpeningElement',
  'TSEnumDeclaration',
  'TSModuleDeclaration',
  'TSImportEqualsDeclaration',
  'TSExportAssignment',
]);
const NO_USES = new Set([
  'ImportDeclaration',
  'ImportAttribute',
  'ExportAllDeclaration',
  'ExportSpecifier',
  'ExportNamespaceSpecifier',
  'MetaProperty',
  'PrivateName',
  'ThisExpression',
  'StringLiteral',
  'NumericLiteral',
]);

export function surveyOf(program: ModuleBody): Survey {
  const survey: Survey = {
    reads: new Map(),
    assigned: new Set(),
    bare: new Set(),
    stores: [],
    importCalls: [],
    specifiers: new Set(),
    usesEval: false,
  };
  const statementStarts = new Set<number>();

  function visit(node: t.Node, parent: t.Node, outer: Scope): void {
    if (node.type === 'Identifier') return read(node, parent, outer);
    if ('source' in node && node.source?.type === 'StringLiteral')
      survey.specifiers.add(node.source.value);
    if (NAMES_ONLY.has(node.type)) return noteBare(node);
    if (NO_USES.has(node.type) || isType(node)) return;
    const target = targetOf(node);
    if (target) noteStore(node, target, parent, outer);
    else if (node.type === 'CallExpression') noteCall(node);
    const scope = node === program ? outer : scopeOf(node, parent, outer);
    const { key, property, computed, id, label, param, params, discriminant } = node as Parts;
    forEachChild(node, (child, list) => {
      if (child.type === 'ExpressionStatement' && list) statementStarts.add(startOf(child));
      if (child === key || child === property) {
        if (computed) visit(child, node, outer);
      } else if (child === target || child === id || child === param || (list && list === params)) {
        visitPattern(child, node, scope);
      } else if (child !== label) visit(child, node, child === discriminant ? outer : scope);
    });
  }

  /** Its names are declared or assigned. Only its keys, defaults and members read anything. */
  function visitPattern(node: t.Node, parent: t.Node, scope: Scope): void {
    for (const each of (node as Parts).decorators ?? []) noteBare(each);
    if (node.type === 'Identifier') return;
    if (node.type === 'TSParameterProperty') return visitPattern(node.parameter, node, scope);
    if (isTypeCast(node)) return visitPattern(node.expression, node, scope);
    if (node.type === 'ObjectProperty') {
      if (node.computed) visit(node.key, node, scope);
      return visitPattern(node.value, node, scope);
    }
    if (!PATTERNS.has(node.type)) return visit(node, parent, scope);
    forEachChild(node, (child) => {
      const isDefault = node.type === 'AssignmentPattern' && child === node.right;
      (isDefault ? visit : visitPattern)(child, node, scope);
    });
  }

  function read(node: t.Identifier, parent: t.Node, scope: Scope): void {
    if (isHidden(node.name, scope)) return;
    const reads = survey.reads.get(node.name) ?? [];
    const startsStatement = statementStarts.has(startOf(node));
    reads.push({ node, parent, body: scope.body, startsStatement });
    survey.reads.set(node.name, reads);
  }

  function noteStore(node: t.Node, target: t.Node, parent: t.Node, scope: Scope): void {
    const isOfModule = (name: string): boolean => !isHidden(name, scope);
    const assigned = namesIn(target).filter(isOfModule);
    for (const name of assigned) survey.assigned.add(name);
    if (node.type === 'AssignmentExpression' && scope.isInFunction) {
      const names = [...assigned, ...rootOf(node.left).filter(isOfModule)];
      survey.stores.push({ node, names, isStatement: parent.type === 'ExpressionStatement' });
    }
  }

  function noteCall(node: t.CallExpression): void {
    if (node.callee.type === 'Import') survey.importCalls.push(node);
    const callee = node.callee.type === 'Identifier' ? node.callee.name : node.callee.type;
    const [first] = node.arguments;
    if ((callee === 'Import' || callee === 'require') && first?.type === 'StringLiteral')
      survey.specifiers.add(first.value);
    survey.usesEval ||= callee === 'eval';
  }

  function noteBare(node: t.Node): void {
    if (node.type === 'Identifier' || node.type === 'JSXIdentifier') survey.bare.add(node.name);
    if (node.type === 'CallExpression' && node.callee.type === 'Import')
      survey.importCalls.push(node);
    for (const name of namesIn(targetOf(node))) survey.assigned.add(name);
    forEachChild(node, noteBare);
  }

  visit(program, program, { names: [] });
  return survey;
}

type Parts = Partial<
  Record<'key' | 'property' | 'id' | 'label' | 'param' | 'discriminant', t.Node> & {
    computed: boolean;
    params: t.Node[];
    decorators: t.Node[];
  }
>;

function isType(node: t.Node): boolean {
  const holdsValue = node.type === 'TSInstantiationExpression' || isTypeCast(node);
  return (node.type.startsWith('TS') && !holdsValue) || ('declare' in node && !!node.declare);
}

function isHidden(name: string, scope: Scope | undefined): boolean {
  return !!scope && (scope.names.includes(name) || isHidden(name, scope.outer));
}

function within(
  outer: Scope,
  names: string[],
  isInFunction = outer.isInFunction,
  body = outer.body,
): Scope {
  return { names, outer, body, isInFunction };
}

function scopeOf(node: t.Node, parent: t.Node, outer: Scope): Scope {
  if ('params' in node) {
    const own = node.type === 'FunctionExpression' ? namesIn(node.id) : [];
    return within(outer, [...own, ...node.params.flatMap(namesIn)], true);
  }
  switch (node.type) {
    case 'ClassExpression':
    case 'ClassDeclaration':
      return within(outer, namesIn(node.id), true);
    case 'BlockStatement':
      return 'params' in parent
        ? within(outer, [...varsIn(node), ...declaredBy(node.body)], true, node)
        : within(outer, declaredBy(node.body));
    case 'StaticBlock':
      return within(outer, [...node.body.flatMap(varsIn), ...declaredBy(node.body)]);
    case 'SwitchStatement':
      return within(outer, declaredBy(node.cases.flatMap(({ consequent }) => consequent)));
    case 'CatchClause':
      return within(outer, namesIn(node.param));
    case 'ForStatement':
      return within(outer, declaredBy([node.init]));
    case 'ForInStatement':
    case 'ForOfStatement':
      return within(outer, declaredBy([node.left]));
    default:
      return outer;
  }
}

/** The names that statements declare for their own block. */
function declaredBy(statements: readonly (t.Node | null | undefined)[]): string[] {
  return statements.flatMap((node) => {
    if (node?.type === 'VariableDeclaration') return node.kind === 'var' ? [] : namesIn(node);
    const isNamed = node?.type === 'FunctionDeclaration' || node?.type === 'ClassDeclaration';
    return isNamed ? namesIn(node.id) : [];
  });
}

/** The names that `var` declares in a statement, outside the functions in it. */
export function varsIn(node: t.Node): string[] {
  if (node.type === 'VariableDeclaration')
    return node.kind === 'var' && !node.declare ? namesIn(node) : [];
  const names: string[] = [];
  const endsScope = 'params' in node || node.type.endsWith('Expression') || isType(node);
  if (!endsScope && node.type !== 'ClassDeclaration')
    forEachChild(node, (child) => void names.push(...varsIn(child)));
  return names;
}

/** What a node assigns to. */
function targetOf(node: t.Node): t.Node | undefined {
  if (node.type === 'UpdateExpression') return node.argument;
  const isLoop = node.type === 'ForInStatement' || node.type === 'ForOfStatement';
  const target = isLoop || node.type === 'AssignmentExpression' ? node.left : undefined;
  return target?.type === 'VariableDeclaration' ? undefined : target;
}

/** `a` for `a.b.c`. */
function rootOf(node: t.Node): string[] {
  if (node.type !== 'MemberExpression') return [];
  const object = withoutTypes(node.object);
  return object.type === 'Identifier' ? [object.name] : rootOf(object);
}
