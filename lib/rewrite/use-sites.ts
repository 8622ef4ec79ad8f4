// Lists the places that use a value from elsewhere, and what each does with it. Only the run says which are reached.
import type * as t from '@babel/types';
import type { UseFact, UseKind } from '../common/use-facts.js';
import type { Path } from './find.js';
import {
  isImportCall,
  literalIn,
  type SurveyedModule,
  type ImportSource,
} from './import-sources.js';
import { placeOf } from './module-table.js';
import { KEEPS_ONLY } from './passed-values.js';
import { mustStay, type Survey } from './scopes.js';
import { referenceOf } from './steps.js';
import { fixedKey, forEachChild, isFunction, isTypeCast, startOf } from './syntax.js';

export interface UseSite {
  /** The name that is read, or the call of `require` or `import()`. */
  readonly start: Path;
  /** The whole call, or the last member that is read. */
  readonly end: Path;
  readonly fact: UseFact;
}

// The language's own, which no double can stand for, and what CommonJS gives each module.
const NEVER_DOUBLED = new Set([
  ...['Array', 'Object', 'Promise', 'Reflect', 'String', 'Symbol', 'undefined'],
  ...['exports', 'module', 'require', '__dirname', '__filename'],
]);

/** In source order. `exporting` are the reads and calls that only hand an import on, as an export. */
export function useSitesOf(
  { survey, imports }: SurveyedModule,
  exporting: ReadonlySet<t.Node>,
): { sites: UseSite[]; lazy: ImportSource[] } {
  const sites: UseSite[] = [];
  const declaring = [...imports].flatMap(([name, { root }]) =>
    root && !mustStay(name, survey) ? root : [],
  );
  const handedOn = new Set([...exporting, ...declaring]);
  for (const [name, reads] of survey.reads) {
    const hasReader = imports.has(name) && !mustStay(name, survey);
    if (!hasReader && NEVER_DOUBLED.has(name)) continue;
    for (const { path } of reads) {
      // Any other name would need a mark in each function that uses it, which costs too much.
      if (handedOn.has(path.node) || (!hasReader && functionAround(path))) continue;
      const site = siteAt(path, name, survey);
      const { kind } = site.fact;
      // A call of a global, such as `console.log()` or `describe()`, is over once it returns.
      const isOver =
        (kind === 'call' || kind === 'handover') &&
        !survey.declared.has(name) &&
        !imports.has(name);
      if (hasReader || (kind !== 'stored' && kind !== 'looked' && !isOver)) sites.push(site);
    }
  }

  const lazy: ImportSource[] = [];
  for (const path of survey.loads) {
    const isRequire = survey.requireCalls.has(path.node);
    // The lexer that finds the named exports of CommonJS follows only a plain `require`.
    const isPlain = survey.assigned.has('require') || survey.exportedWhole.has(path.node);
    if (handedOn.has(path.node) || (isRequire ? isPlain : !isImportCall(path.node))) continue;
    const specifier = literalIn(path.node) ?? '';
    const known = lazy.findIndex(
      ({ specifier: each, how }) => each === specifier && !!how === isRequire,
    );
    if (known < 0)
      lazy.push(isRequire ? { specifier, path: [], how: 'require' } : { specifier, path: [] });
    sites.push(siteAt(path, known < 0 ? lazy.length - 1 : known, survey));
  }
  return { sites: sites.sort((a, b) => startOf(a.start.node) - startOf(b.start.node)), lazy };
}

function siteAt(start: Path, root: UseFact['root'], survey: Survey): UseSite {
  const keys: string[] = [];
  // The members of the promise from `import()` are not the module's exports.
  const isPromise = isImportCall(start.node) && start.parent?.node.type !== 'AwaitExpression';
  let end = outermost(start);
  for (
    let key;
    !isPromise && (key = keyReadFrom(end)) !== undefined;
    end = outermost(end.parent as Path)
  )
    keys.push(key);
  const isCalled = isCallee(end);
  const isBound = isCalled && keys.at(-1) === 'bind';
  if (isCalled) end = end.parent as Path;

  const fn = functionAround(start);
  let kind = isBound ? 'given' : isCalled ? kindOfCall(end) : kindOfRead(end);
  const isBorrowed = typeof root === 'number' && fn && !isCalled && kind !== 'looked';
  if (isBorrowed && !isReturned(end) && !canKeep(fn, survey)) kind = 'borrowed';
  const line = start.node.loc?.start.line ?? 1;
  const keptIn = placeKeeping(end, !fn, survey);
  const fact = {
    kind,
    line,
    root,
    keys: isBound ? keys.slice(0, -1) : keys,
    keptIn,
    isTopLevel: !fn,
  };
  return { start, end, fact };
}

/** Past what hands a value on unchanged. Compilers write a call of an import as `(0, module.name)()`. */
function outermost(path: Path): Path {
  const parent = path.parent?.node;
  const isSame =
    parent?.type === 'SequenceExpression'
      ? parent.expressions.at(-1) === path.node
      : !!parent && (isTypeCast(parent) || parent.type === 'AwaitExpression');
  return isSame ? outermost(path.parent as Path) : path;
}

function keyReadFrom({ node, parent }: Path): string | undefined {
  const member = parent?.node;
  const isMember =
    member?.type === 'MemberExpression' || member?.type === 'OptionalMemberExpression';
  const key = isMember && member.object === node && fixedKey(member.property, member.computed);
  return key && /^[\p{IDC}$]+$/u.test(key) ? key : undefined;
}

function isCallee({ node, parent }: Path): boolean {
  const call = parent?.node;
  if (call?.type === 'TaggedTemplateExpression') return call.tag === node;
  return (
    (call?.type === 'CallExpression' || call?.type === 'OptionalCallExpression') &&
    call.callee === node
  );
}

function isDropped(path: Path): boolean {
  const parent = outermost(path).parent?.node;
  if (parent?.type === 'UnaryExpression') return parent.operator === 'void';
  return parent?.type === 'ExpressionStatement' || parent?.type === 'SequenceExpression';
}

/**
 * Returns the last call of a chain such as `router.route('/').get(list).post(add)`, from any call in
 * the chain.
 */
function endOfChain(call: Path): Path {
  const member = keyReadFrom(call) === undefined ? undefined : call.parent;
  return member && isCallee(member) ? endOfChain(member.parent as Path) : call;
}

function isReturned({ node, parent }: Path): boolean {
  const outer = parent?.node;
  return (
    outer?.type === 'ReturnStatement' ||
    (outer?.type === 'ArrowFunctionExpression' && outer.body === node)
  );
}

function kindOfCall(call: Path): UseKind {
  if (!isDropped(call)) return 'result';
  const args = 'arguments' in call.node ? call.node.arguments : [];
  return args.every(({ type }) => type.endsWith('Literal')) ? 'call' : 'handover';
}

function kindOfRead(path: Path): UseKind {
  const { node } = path;
  const parent = path.parent?.node;
  if (isDropped(path)) return 'looked';
  switch (parent?.type) {
    case 'NewExpression':
      return parent.callee === node ? 'built' : kindOfValue(path);
    case 'UnaryExpression':
      return parent.operator === 'typeof' ? 'looked' : 'stored';
    case 'BinaryExpression':
      return parent.operator === 'instanceof' && parent.right === node ? 'looked' : 'stored';
    case 'AssignmentExpression':
      return parent.left === node ? 'looked' : 'stored';
    default:
      return kindOfValue(path);
  }
}

/** A value inside a literal goes where the literal does. */
function kindOfValue({ parent }: Path): UseKind {
  switch (parent?.node.type) {
    case 'ObjectProperty':
    case 'ObjectExpression':
    case 'ArrayExpression':
    case 'SpreadElement':
      return kindOfValue(parent);
    case 'CallExpression':
    case 'OptionalCallExpression':
    case 'NewExpression':
      return isDropped(endOfChain(parent)) || KEEPS_ONLY.test(referenceOf(parent.node.callee) ?? '')
        ? 'given'
        : 'passed';
    case 'ClassDeclaration':
    case 'ClassExpression':
      return 'given';
    default:
      return 'stored';
  }
}

function placeKeeping(value: Path, isTopLevel: boolean, survey: Survey): string[] {
  const { parent } = outermost(value);
  const node = parent?.node;
  if (node?.type === 'LogicalExpression' || node?.type === 'ConditionalExpression')
    return placeKeeping(parent as Path, isTopLevel, survey);
  if (node?.type === 'ExportDefaultDeclaration') return ['exports', 'default'];
  const isOfModule =
    isTopLevel || survey.stores.some((each) => each.node === node && each.names.length > 0);
  const target =
    node?.type === 'VariableDeclarator'
      ? node.id
      : node?.type === 'AssignmentExpression' && node.left;
  return (target && isOfModule && placeOf(target)?.split('.')) || [];
}

/** The nearest code around a node that can run after the load. A function that is called on the spot cannot. */
function functionAround({ node, parent }: Path): t.Node | undefined {
  if (!parent) return undefined;
  const outer = parent.node;
  const isField = 'static' in outer && 'value' in outer && !outer.static && outer.value === node;
  const isLater = 'params' in outer && !(isFunction(outer) && isCallee(parent));
  return isField || isLater ? outer : functionAround(parent);
}

/** Whether a function makes a closure, or assigns anything but its own variables. */
function canKeep(fn: t.Node, survey: Survey): boolean {
  let found = !('params' in fn);
  const visit = (node: t.Node): void => {
    const isStore =
      node.type === 'AssignmentExpression' &&
      (node.left.type !== 'Identifier' || survey.assigned.has(node.left.name));
    found ||= isStore || 'params' in node || node.type === 'ClassBody';
    if (!found) forEachChild(node, visit);
  };
  forEachChild(fn, visit);
  return found;
}
