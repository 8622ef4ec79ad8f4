// Finds each use of a module's top-level variables, by the language's rules of scope.
import type * as t from '@babel/types';
import { childOf, type Path } from './find.js';
import { placeOf } from './module-table.js';
import { forEachChild, isType, isTypeCast, startOf, withoutTypes } from './syntax.js';
import {
  blockFunctionsIn,
  declaredBy,
  hasUseStrict,
  type ModuleBody,
  namesIn,
  varsIn,
} from './variables.js';

export interface VariableRead {
  readonly node: t.Identifier;
  readonly path: Path;
  /** The block of the nearest enclosing function that has a block for its body. */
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
  /** The reads of each name, whether or not the module declares that name. */
  readonly reads: Map<string, VariableRead[]>;
  readonly assigned: Set<string>;
  /** The names of the module's top-level variables, without the names that `import` declares. */
  readonly declared: ReadonlySet<string>;
  /** The variables that appear where only a name may stand, as in a decorator. */
  readonly bare: Set<string>;
  /** The assignments that can run after the module has. */
  readonly stores: Store[];
  readonly calls: t.CallExpression[];
  readonly requireCalls: Set<t.Node>;
  /** The calls of `require` and of `import()`. */
  readonly loads: Path[];
  /** The nodes that are assigned to `module.exports`, or spread into a literal that is. */
  readonly exportedWhole: Set<t.Node>;
  /** The literal specifiers that the module imports or requires. */
  readonly specifiers: Set<string>;
  /** A direct `eval` can use any variable, and `with` can hide any. */
  usesEval: boolean;
}

interface LexicalScope {
  readonly names: readonly string[];
  readonly outer?: LexicalScope;
  readonly body?: t.BlockStatement;
  readonly isInFunction?: boolean;
  readonly isStrict?: boolean;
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

/** `isInStrict` says that the code around a wrapper's body is strict. */
export function surveyOf(program: ModuleBody, isInStrict = false): Survey {
  const isModule = program.type === 'Program' && program.sourceType === 'module';
  const isStrict = isInStrict || isModule || hasUseStrict(program);
  const survey: Survey = {
    reads: new Map(),
    assigned: new Set(),
    declared: new Set([
      ...varsIn(program),
      ...declaredBy(program.body.map((node) => ('declaration' in node ? node.declaration : node))),
    ]),
    bare: new Set(),
    stores: [],
    calls: [],
    requireCalls: new Set(),
    loads: [],
    exportedWhole: new Set(),
    specifiers: new Set(),
    usesEval: false,
  };
  const statementStarts = new Set<number>();

  function visit(path: Path, outer: LexicalScope): void {
    const { node } = path;
    const parent = (path.parent ?? path).node;
    if (node.type === 'Identifier') return read(node, path, outer);
    if ('source' in node && node.source?.type === 'StringLiteral')
      survey.specifiers.add(node.source.value);
    if (NAMES_ONLY.has(node.type)) return noteBare(path);
    if (NO_USES.has(node.type) || isType(node)) return;
    const target = targetOf(node);
    if (target) noteStore(node, target, parent, outer);
    else if (node.type === 'CallExpression') noteCall(node, path, outer);
    survey.usesEval ||= node.type === 'WithStatement';
    const scope = node === program ? outer : scopeOf(node, parent, outer);
    const { key, property, computed, id, label, param, params, discriminant } = node as Parts;
    forEachChild(node, (child, list) => {
      if (child.type === 'ExpressionStatement' && list) statementStarts.add(startOf(child));
      const inner = { node: child, parent: path, list };
      if (child === key || child === property) {
        if (computed) visit(inner, outer);
      } else if (child === target || child === id || child === param || (list && list === params)) {
        visitPattern(inner, scope);
      } else if (child !== label) visit(inner, child === discriminant ? outer : scope);
    });
  }

  /** A pattern declares or assigns its names. Only its keys, defaults and members read anything. */
  function visitPattern(path: Path, scope: LexicalScope): void {
    const { node } = path;
    for (const each of (node as Parts).decorators ?? []) noteBare(childOf(path, each));
    if (node.type === 'Identifier') return;
    if (node.type === 'TSParameterProperty')
      return visitPattern(childOf(path, node.parameter), scope);
    if (isTypeCast(node)) return visitPattern(childOf(path, node.expression), scope);
    if (node.type === 'ObjectProperty') {
      if (node.computed) visit(childOf(path, node.key), scope);
      return visitPattern(childOf(path, node.value), scope);
    }
    if (!PATTERNS.has(node.type)) return visit(path, scope);
    forEachChild(node, (child) => {
      const isDefault = node.type === 'AssignmentPattern' && child === node.right;
      (isDefault ? visit : visitPattern)(childOf(path, child), scope);
    });
  }

  function read(node: t.Identifier, path: Path, scope: LexicalScope): void {
    if (isHidden(node.name, scope)) return;
    const reads = survey.reads.get(node.name) ?? [];
    const startsStatement = statementStarts.has(startOf(node));
    reads.push({ node, path, body: scope.body, startsStatement });
    survey.reads.set(node.name, reads);
  }

  function noteStore(node: t.Node, target: t.Node, parent: t.Node, scope: LexicalScope): void {
    const isOfModule = (name: string): boolean => !isHidden(name, scope);
    const assigned = namesIn(target).filter(isOfModule);
    for (const name of assigned) survey.assigned.add(name);
    if (node.type === 'AssignmentExpression' && placeOf(target) === 'exports')
      noteExports(node.right);
    if (node.type === 'AssignmentExpression' && scope.isInFunction) {
      const names = [...assigned, ...rootOf(node.left).filter(isOfModule)];
      survey.stores.push({ node, names, isStatement: parent.type === 'ExpressionStatement' });
    }
  }

  function noteExports(value: t.Node): void {
    survey.exportedWhole.add(value);
    for (const each of value.type === 'ObjectExpression' ? value.properties : []) {
      if (each.type === 'SpreadElement') survey.exportedWhole.add(each.argument);
    }
  }

  function noteCall(node: t.CallExpression, path: Path, scope: LexicalScope): void {
    survey.calls.push(node);
    const callee = node.callee.type === 'Identifier' ? node.callee.name : node.callee.type;
    const [first] = node.arguments;
    if ((callee === 'Import' || callee === 'require') && first?.type === 'StringLiteral')
      survey.specifiers.add(first.value);
    const isOnly = node.arguments.length === 1 && first?.type !== 'SpreadElement';
    if (callee === 'require' && isOnly && !isHidden(callee, scope)) survey.requireCalls.add(node);
    survey.usesEval ||= callee === 'eval';
    if (callee === 'Import' || survey.requireCalls.has(node)) survey.loads.push(path);
  }

  function noteBare(path: Path): void {
    const { node } = path;
    if (node.type === 'Identifier' || node.type === 'JSXIdentifier') survey.bare.add(node.name);
    if (node.type === 'CallExpression' && node.callee.type === 'Import') survey.loads.push(path);
    for (const name of namesIn(targetOf(node))) survey.assigned.add(name);
    forEachChild(node, (child) => noteBare(childOf(path, child)));
  }

  visit({ node: program, parent: undefined, list: undefined }, { names: [], isStrict });
  if (!isStrict) {
    const vars = varsIn(program);
    for (const name of blockFunctionsIn(program))
      if (vars.includes(name)) survey.assigned.add(name);
  }
  // If the module declares its own function of that name, the argument need not be a specifier.
  if (
    program.body.some((node) => node.type === 'FunctionDeclaration' && node.id?.name === 'require')
  )
    survey.requireCalls.clear();
  return survey;
}

type Parts = Partial<
  Record<'key' | 'property' | 'id' | 'label' | 'param' | 'discriminant', t.Node> & {
    computed: boolean;
    params: t.Node[];
    decorators: t.Node[];
  }
>;

function isHidden(name: string, scope: LexicalScope | undefined): boolean {
  return !!scope && (scope.names.includes(name) || isHidden(name, scope.outer));
}

function within(
  outer: LexicalScope,
  names: string[],
  isInFunction = outer.isInFunction,
  body = outer.body,
): LexicalScope {
  return { names, outer, body, isInFunction, isStrict: outer.isStrict };
}

function scopeOf(node: t.Node, parent: t.Node, outer: LexicalScope): LexicalScope {
  if ('params' in node) {
    const own = node.type === 'FunctionExpression' ? namesIn(node.id) : [];
    return within(outer, [...own, ...node.params.flatMap(namesIn)], true);
  }
  switch (node.type) {
    case 'ClassExpression':
    case 'ClassDeclaration':
      return { ...within(outer, namesIn(node.id), true), isStrict: true };
    case 'BlockStatement':
      return 'params' in parent ? bodyScopeOf(node, outer) : within(outer, declaredBy(node.body));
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

function bodyScopeOf(body: t.BlockStatement, outer: LexicalScope): LexicalScope {
  const isStrict = outer.isStrict || hasUseStrict(body);
  const names = [
    ...varsIn(body),
    ...declaredBy(body.body),
    ...(isStrict ? [] : blockFunctionsIn(body)),
  ];
  return { ...within(outer, names, true, body), isStrict };
}

/** Returns the target of an assignment. */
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

/** Whether an import has to be read as it was written. An assignment has to go on throwing, and `{ __proto__ }` means something else in its long form. */
export function mustStay(name: string, { usesEval, assigned, bare }: Survey): boolean {
  return usesEval || assigned.has(name) || bare.has(name) || name === '__proto__';
}
