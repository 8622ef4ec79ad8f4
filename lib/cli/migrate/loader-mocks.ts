// proxyquire and esmock load one module afresh with stubs for what it imports, as `requireWith` and `importWith` do.
import type { Binding, NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { currentConfig } from '../../config/config.js';
import { isTypeScript } from '../../config/module-format.js';
import {
  exportListOf,
  exportNamesOf,
  hasText,
  importListOf,
} from '../../doubles/targets/module-text.js';
import { endOf, fixedKey, isTypeCast } from '../../rewrite/syntax.js';
import { toolchainOf } from '../doctor/toolchain.js';
import { checkCallThrough } from './call-through.js';
import {
  type LoaderCall,
  type LoaderCalls,
  loaderCallsIn,
  SETTINGS,
  valuesOf,
} from './loader-calls.js';
import { isOfProject, isUnknown, ProjectGraph } from './project-graph.js';
import { fail, isInside, lineOf, reasonFrom, type TestFile, type Verdict } from './test-file.js';

const graph = new ProjectGraph({ aliases: [], modulePaths: [] });

/** A change to one node. Several calls can share the literal that it is in. */
type Edits = Map<t.Node, () => void>;

interface Plan {
  readonly call: LoaderCall;
  readonly isPartial: boolean;
  readonly mocked: string[];
  readonly edits: Edits;
  readonly literals: readonly t.Node[];
}

export function translateLoaderMocks(file: TestFile): Verdict[] {
  const calls = loaderCallsIn(file);
  const { loads, settings } = calls;
  const stray = strayFlagIn(file, loads);
  const reasons = new Map<LoaderCall, string | undefined>();
  let plans: Plan[] = [];
  for (const call of loads)
    reasons.set(
      call,
      stray
        ? `line ${lineOf(stray)} gives a flag to a stub by another way`
        : reasonFrom(() => void plans.push(planFor(file, call, calls))),
    );
  if (plans.length < loads.length) {
    // A call that stays may need a literal as it is written.
    const isShared = ({ call, literals, edits }: Plan): boolean =>
      edits.size > 0 && literals.some((each) => !isInside(each, call.path.node));
    for (const { call } of plans.filter(isShared))
      reasons.set(call, 'its stubs may be those of a call that stays');
    plans = plans.filter((plan) => !isShared(plan));
  }
  for (const edit of new Map(plans.flatMap(({ edits }) => [...edits])).values()) edit();
  for (const plan of plans) write(file, plan);
  if (plans.length > 0)
    swapImports(file, plans, plans.length === loads.length ? settings : undefined);
  const mocked = new Map(plans.map((plan) => [plan.call, plan.mocked]));
  return loads.map((call) => ({
    line: lineOf(call.path.node),
    call: call.tool,
    reason: reasons.get(call),
    mocked: mocked.get(call),
  }));
}

let runner: string | undefined;

function planFor(file: TestFile, call: LoaderCall, { settings, innerSettings }: LoaderCalls): Plan {
  const { path, tool } = call;
  runner ??= toolchainOf(currentConfig().root, 'test').runner;
  if (runner === 'jest' || (runner === 'vitest' && tool === 'esmock'))
    fail(`classy makes no private copy under ${runner}`);
  const isFirst = ({ path: setting }: LoaderCall): boolean =>
    !setting.getFunctionParent() && endOf(setting.node) < endOf(path.node);
  if (!settings.every(isFirst)) fail('its settings change while the tests run');
  const modes = [
    ...call.modes.filter((mode) => SETTINGS.includes(mode)),
    ...settings.flatMap((each) => each.modes),
  ];
  const hidden = innerSettings.find(
    (each) =>
      call.bindings.includes(each.bindings.at(-1) as Binding) &&
      each.modes.some((mode) => mode.endsWith('allThru') && !modes.includes(mode)),
  );
  if (hidden) fail(`line ${lineOf(hidden.path.node)} changes its settings too`);
  const unknown = call.modes.find(
    (mode) => ![...SETTINGS, 'default', 'load', 'strict'].includes(mode),
  );
  if (unknown) fail(`classy has nothing for ${tool}.${unknown}`);
  const [first, stubs, ...others] = path.get('arguments') as NodePath[];
  if (others.some((each) => !each.isObjectExpression() || each.node.properties.length > 0))
    fail('it has stubs for every importer, which is for replaceModule');
  if (!stubs) fail('it has no stubs');

  const targets = valuesOf(first as NodePath).map((each) => {
    const { confident, value } = each.evaluate() as { confident: boolean; value: unknown };
    return confident && typeof value === 'string' ? graph.idOf(value, file.path) : undefined;
  });
  const known = targets.filter((each) => each !== undefined);
  for (const target of known) checkTarget(call, target);
  if (tool === 'esmock' && (targets.length > 1 || !targets[0]))
    fail('its keys have to start at its module, whose path is computed');
  const literals = valuesOf(stubs).filter((each) => !each.isNullLiteral());
  const isFull =
    tool === 'esmock'
      ? call.modes.includes('strict')
      : modes.findLast((mode) => mode.endsWith('allThru')) === 'noCallThru';
  const plan = {
    call,
    isPartial: !isFull,
    mocked: [] as string[],
    edits: new Map() as Edits,
    literals: literals.map(({ node }) => node),
  };
  const fullness = new Set<boolean>();
  for (const literal of literals) {
    if (!literal.isObjectExpression()) fail('its stubs are not written in this file');
    for (const stub of literal.get('properties')) {
      const isUsed = targets.map((target) => planKey(file, plan, stub, target)).includes(true);
      if (!isUsed) continue;
      const isAlone = planFlags(file, plan, stub as NodePath<t.ObjectProperty>) ?? isFull;
      if (!isAlone) checkCallThrough(tool, stub.get('value'), plan.mocked.at(-1) ?? '', known);
      fullness.add(isAlone);
    }
  }
  if (fullness.size > 1) fail('some of its stubs call through, and others do not');
  if (tool === 'esmock') planResult(file, plan, targets[0] as string);
  return { ...plan, isPartial: fullness.has(false) };
}

function checkTarget({ tool }: LoaderCall, target: string): void {
  if (!hasText(target)) fail('its module cannot be found');
  if (tool === 'esmock' && !exportListOf(target).isEsModule)
    fail('esmock gives no stubs to CommonJS');
  const eager = graph.edgesFrom(
    graph.edgesOf(target).filter(({ isEager }) => isEager),
    new Map(),
    ({ isEager }) => isEager,
  );
  if (
    tool === 'proxyquire' &&
    eager.some(({ id, isEager, from }) => id === target && isEager && from !== target)
  )
    fail('its module is in a cycle, to which proxyquire gives the copy');
}

/** Gives whether the module imports what the key names. classy refuses any other key, and the two tools pass over it. */
function planKey(
  file: TestFile,
  plan: Pick<Plan, 'call' | 'mocked' | 'edits'>,
  stub: NodePath,
  target: string | undefined,
): boolean {
  if (!stub.isObjectProperty()) fail('its stubs are not written out');
  const { node } = stub;
  const key = node.computed
    ? (stub.get('key').evaluate().value as unknown)
    : fixedKey(node.key, false);
  if (typeof key !== 'string') fail('the key of a stub is computed');
  if (valuesOf(stub.get('value')).some((each) => each.isNullLiteral()))
    fail('a stub is null, for a module that is missing');
  const isEsmock = plan.call.tool === 'esmock';
  if (isEsmock && key === 'import') fail('it replaces globals, which is for registerFunctionProxy');
  if (target === undefined) return true;

  // esmock's paths start at the test. To proxyquire, `fs` and `node:fs` are two modules.
  const id = graph.idOf(key, isEsmock ? file.path : target);
  const { imports, isOpen } = importListOf(target);
  const written = imports.find(
    ({ specifier }) =>
      graph.idOf(specifier, target) === id &&
      (isEsmock || !id.startsWith('node:') || specifier === key),
  );
  const isDropped =
    written?.isDeclared &&
    isOfProject(target) &&
    !graph.edgesOf(target).some((edge) => edge.id === id);
  if (isDropped)
    fail(`its module takes only types from ${key}, so that stub does nothing. Remove it`);
  if (written && isEsmock && written.specifier !== key) {
    if (file.strings.some((each) => each.node.value === key && each.key === 'property'))
      fail(`the test reads its stub by the key ${key}, which would have to change`);
    plan.edits.set(node.key, () => file.replace(node.key, file.quoted(written.specifier)));
  }
  if (written || (isOpen && !isUnknown(id) && !(isEsmock && key.startsWith('.'))))
    return !!plan.mocked.push(id);
  if (isOpen)
    fail(`its module computes a specifier, and classy cannot tell which module ${key} is`);
  return fail(`its module does not import ${key}, so that stub does nothing. Remove it`);
}

const isFlag = (node: t.Node): boolean =>
  node.type === 'StringLiteral' && /^@(?:noCallThru|global|runtimeGlobal)$/.test(node.value);

/** A flag that is no member of a stub as written, and so may end up on any. */
function strayFlagIn(file: TestFile, loads: readonly LoaderCall[]): t.Node | undefined {
  const literalsOf = (path: NodePath | undefined): NodePath<t.ObjectExpression>[] =>
    (path?.node ? valuesOf(path) : []).filter((each) => each.isObjectExpression());
  const stubs = loads
    .flatMap(({ path }) => literalsOf(path.get('arguments')[1]))
    .flatMap((literal) => literal.get('properties'))
    .flatMap((member) => literalsOf(member.get('value')));
  const isInStub = ({ parentPath }: NodePath): boolean =>
    stubs.some(({ node }) => node === parentPath?.parent);
  return file.strings.find((each) => isFlag(each.node) && !isInStub(each))?.node;
}

/** Gives a stub's own `@noCallThru`, if it has one. */
function planFlags(
  file: TestFile,
  { edits }: Pick<Plan, 'edits'>,
  stub: NodePath<t.ObjectProperty>,
): boolean | undefined {
  const value = stub.get('value');
  const members = valuesOf(value).flatMap((each) =>
    each.isObjectExpression() ? each.get('properties') : [],
  );
  const flag = members.find((each) => each.isObjectProperty() && isFlag(each.node.key)) as
    NodePath<t.ObjectProperty> | undefined;
  if (!flag) return undefined;
  if (
    members.some(
      ({ node }) =>
        'key' in node && /lobal$/.test((isFlag(node.key) && fixedKey(node.key, false)) || ''),
    )
  )
    fail('it has stubs for every importer, which is for replaceModule');
  edits.set(flag.node, () => file.removeItem(flag));
  return flag.get('value').evaluateTruthy() ?? fail('its @noCallThru is computed');
}

/** esmock gives the default export with the named ones on it. `importWith` keeps them apart. */
function planResult(
  file: TestFile,
  { call, edits }: Pick<Plan, 'call' | 'edits'>,
  target: string,
): void {
  const names = exportNamesOf(target);
  if (!names.includes('default')) return;
  const awaited = call.path.parentPath;
  if (!awaited.isAwaitExpression())
    fail('its module has a default export, and the result is passed on');
  const { parent, scope } = awaited.find((each) => !isTypeCast(each.parent)) as NodePath;
  const place =
    parent.type === 'VariableDeclarator'
      ? parent.id
      : parent.type === 'AssignmentExpression'
        ? parent.left
        : undefined;
  const keyOf = (node: t.Node): string | undefined => {
    if (node.type === 'MemberExpression') return fixedKey(node.property, node.computed);
    return node.type === 'ObjectProperty' ? fixedKey(node.key, node.computed) : undefined;
  };
  const uses =
    place?.type === 'Identifier'
      ? scope.getBinding(place.name)?.referencePaths.map((use) => use.parent)
      : undefined;
  const reads = place?.type === 'ObjectPattern' ? place.properties : (uses ?? [parent]);
  if (!place && parent.type !== 'MemberExpression')
    fail('its module has a default export, and the result is passed on');
  const named = reads.filter((each) => names.includes(keyOf(each) ?? ''));
  if (named.length === reads.length) return;
  if (named.length > 0) fail('its result is used both as the default export and as the module');
  edits.set(awaited.node, () =>
    file.text
      .appendLeft(awaited.node.start as number, '(')
      .appendRight(endOf(awaited.node), ').default'),
  );
}

function write(file: TestFile, { call: { path, tool }, isPartial }: Plan): void {
  const { callee, arguments: args, typeParameters } = path.node;
  // Both tools give `any`, and the test's own code counts on that.
  const type = isTypeScript(file.path) && !typeParameters ? '<any>' : '';
  file.replace(callee, file.use(tool === 'esmock' ? 'importWith' : 'requireWith') + type);
  const end = endOf(args[1] as t.Node);
  if (args.length > 2) file.text.remove(end, endOf(args.at(-1) as t.Node));
  if (isPartial)
    file.text.appendLeft(
      args[1]?.extra?.parenthesized ? endOf(path.node) - 1 : end,
      ', { partial: true }',
    );
}

/** `settings` are given where no call of the tools is left. */
function swapImports(
  file: TestFile,
  plans: readonly Plan[],
  settings: readonly LoaderCall[] | undefined,
): void {
  const calls = [...plans.map(({ call }) => call), ...(settings ?? [])];
  const bindings = new Set(calls.flatMap((call) => call.bindings));
  const gone = new Set<t.Node>(calls.map(({ path }) => path.node.callee));
  for (const { path } of settings ?? []) file.cut(path.parent);
  const [first] = [...bindings].flatMap(
    ({ path }) => path.find(({ parentPath }) => !!parentPath?.isProgram()) ?? [],
  );
  const statement =
    first?.isImportDeclaration() || first?.isVariableDeclaration()
      ? first.node
      : file.program.node.body[0];
  for (const binding of settings ? bindings : []) {
    const isGone = (use: NodePath): boolean => !!use.find(({ node }) => gone.has(node));
    if (binding.referencePaths.every(isGone)) gone.add(binding.path.node);
    file.dropUnused(binding, isGone);
  }
  const top =
    file.program.node.sourceType === 'module' || bindings.size === 1
      ? statement
      : file.program.node.body[0];
  file.text.appendLeft(file.rangeOf(top as t.Node).start, file.importOfClassy + file.eol);
}
