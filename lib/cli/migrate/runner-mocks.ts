// `vi.mock` and `jest.mock`, with the calls that go with them.
import type * as t from '@babel/types';
import { usesIn } from '../../common/tokens.js';
import { tableFor } from '../../doubles/targets/exports.js';
import { literalIn } from '../../rewrite/import-sources.js';
import { propertiesOf } from '../../rewrite/member-values.js';
import { endOf, fixedKey, isFunction, startOf, withoutTypes } from '../../rewrite/syntax.js';
import {
  callsIn,
  hasTests,
  hookNamed,
  isAnyFunction,
  isEager,
  localOf,
  type Verdict,
  verdictFor,
} from './calls.js';
import { unhoist, unwrap } from './factories.js';
import { type Hoisted, putInOrder } from './hoisting.js';
import { addImports, dropUnused } from './imports.js';
import { commentsIn, commentText, indentAt, indentUnit, insertAfter, reindent } from './lines.js';
import { manualMockOf } from './manual-mocks.js';
import { idFrom, isHarmless, UNKNOWN } from './project-graph.js';
import { type TestFile, Untranslatable } from './test-file.js';

const MOCKS = ['mock', 'doMock', 'unstable_mockModule'];
const ACTUALS = ['importActual', 'requireActual'];
const MOCKED = ['importMock', 'requireMock'];
const UNMOCKS = [
  'unmock',
  'doUnmock',
  'dontMock',
  'deepUnmock',
  'unstable_unmockModule',
  'setMock',
];

interface Call {
  readonly node: t.CallExpression;
  readonly runner: 'vi' | 'jest';
  readonly local: string;
  readonly method: string;
  readonly specifier?: string;
  /** What tells one module from another. */
  readonly key?: string;
}

function findCalls(file: TestFile): Call[] {
  const runners = new Map<string, Call['runner']>([
    [localOf(file, 'vitest', 'vi') ?? 'vi', 'vi'],
    [localOf(file, 'vitest', 'vitest') ?? 'vitest', 'vi'],
    [localOf(file, '@jest/globals', 'jest') ?? 'jest', 'jest'],
  ]);
  const known = [...MOCKS, ...ACTUALS, ...MOCKED, ...UNMOCKS, 'hoisted', 'resetModules'];
  return callsIn(file).flatMap((node) => {
    const {
      callee,
      arguments: [first],
    } = node;
    if (callee.type !== 'MemberExpression' || callee.object.type !== 'Identifier') return [];
    const [local, method = ''] = [callee.object.name, fixedKey(callee.property, callee.computed)];
    const runner = runners.get(local);
    if (!runner || !known.includes(method)) return [];
    const specifier = literalIn(
      first?.type === 'CallExpression' && first.callee.type === 'Import' ? first : node,
    );
    const id = specifier && idFrom(specifier, file.path);
    return { node, runner, local, method, specifier, key: id === UNKNOWN ? specifier : id };
  });
}

export function translateRunnerMocks(file: TestFile): Verdict[] {
  const calls = findCalls(file);
  const reasons = new Map<Call, string>();
  const leave = (some: readonly Call[], reason: string): void =>
    some.forEach((call) => reasons.set(call, reasons.get(call) ?? reason));
  if (!hasTests(file)) leave(calls, 'the file has no tests, and its mocks may be for any file');
  const mocks = calls.filter(({ method }) => MOCKS.includes(method));
  for (const call of calls) {
    if (UNMOCKS.includes(call.method)) leave([call], 'classy has no undo for a single module');
    else if (!call.specifier && !['hoisted', 'resetModules'].includes(call.method))
      leave([call], 'its specifier is computed');
  }

  // Each round leaves the calls that stood in the way of the last, until the rest can all be translated.
  for (let isDone = false; !isDone;) {
    for (const left of [...reasons.keys()]) {
      const line = left.node.loc?.start.line;
      leave(
        calls.filter(({ key }) => key !== undefined && key === left.key),
        `line ${line} stays, and is about the same module`,
      );
      leave(
        calls.filter(({ node }) => file.ancestorsOf(node).includes(left.node)),
        `it is part of the call on line ${line}`,
      );
    }
    const isMocked = ({ key }: Call): boolean => mocks.some((mock) => mock.key === key);
    leave(
      calls.filter((call) => [...ACTUALS, ...MOCKED].includes(call.method) && !isMocked(call)),
      'this file does not mock that module, and another may',
    );
    if (mocks.some((mock) => reasons.has(mock)))
      leave(
        calls.filter(({ method }) => method === 'hoisted' || method === 'resetModules'),
        'a mock that stays may need it',
      );
    const rest = calls.filter((call) => !reasons.has(call));
    const progress = { call: undefined as Call | undefined };
    try {
      if (rest.length > 0) file.attempt(() => translate(file, rest, progress));
      isDone = true;
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      leave(progress.call ? [progress.call] : rest, error.message);
    }
  }
  return calls.map((call) =>
    verdictFor(call.node, `${call.runner}.${call.method}`, reasons.get(call)),
  );
}

/** `progress.call` is the one to blame for an error, where there is one. */
function translate(
  file: TestFile,
  calls: readonly Call[],
  progress: { call: Call | undefined },
): void {
  const isEsModule =
    calls.some(({ runner, method }) => runner === 'vi' || method === 'unstable_mockModule') ||
    file.nodes.some((node) => node.type === 'AwaitExpression' && isEager(file, node, file.program));
  const hoisted: Hoisted[] = [];
  const taken = new Set<string>();
  const isFree = (name: string, fn: t.Node): boolean =>
    !taken.has(name) &&
    file
      .usesOf(name)
      .every((use) =>
        [fn, ...calls.map(({ node }) => node)].some((outer) =>
          file.ancestorsOf(use).includes(outer),
        ),
      ) &&
    !file.program.body.some(
      (node) =>
        node.type === 'ImportDeclaration' &&
        node.specifiers.some(({ local }) => local.name === name),
    );

  // The inner ones first, since the text of the outer ones includes theirs.
  for (const call of calls.toSorted((a, b) => endOf(a.node) - endOf(b.node))) {
    progress.call = call;
    const { node, method } = call;
    if (ACTUALS.includes(method))
      replaceActual(file, node, specifierText(file, call), method === 'importActual');
    else if (MOCKED.includes(method))
      file.replace(
        node,
        `${method === 'importMock' ? 'import' : 'require'}(${specifierText(file, call)})`,
      );
    else if (method === 'resetModules')
      file.replace(
        node.callee,
        isChained(file, node) ? fail('its result is used') : file.use('resetModules'),
      );
    else if (method === 'hoisted') {
      const statement = file.ancestorsOf(node).at(-2) as t.Node;
      if (!isEager(file, node, file.program)) fail('it is inside a function');
      hoisted.push({
        statement,
        text: unhoist(file, node, statement, isFree),
        body: node.arguments[0],
      });
    } else {
      const mock = mockOf(file, call, calls, isEsModule, isFree, taken);
      if (mock) hoisted.push(mock);
    }
  }
  progress.call = undefined;

  const hasMocks = calls.some(({ method }) => MOCKS.includes(method));
  const cleanUp = hasMocks
    ? [`${hookNamed(file, 'afterAll')}(${file.use('clear')})${file.semicolon}`]
    : [];
  // vitest runs its `afterAll` hooks last first, and jest in order. The mocks are to outlast the file's own.
  const isLast = hoisted.length === 0 || calls.some(({ runner }) => runner === 'jest');
  const first = putInOrder(file, hoisted, isEsModule, isLast ? [] : cleanUp);
  if (isLast && hasMocks) insertAfter(file, file.program.body.at(-1) as t.Node, ['', ...cleanUp]);
  for (const local of new Set(calls.map((call) => call.local))) {
    dropUnused(
      file,
      local,
      calls.map(({ node }) => node.callee),
    );
  }
  // Only now is it known whether any of them outlasted the spread that it was in.
  if (usesIn(file.result).has(file.localName('originalOf', 'classy'))) file.use('originalOf');
  addImports(file, first);
}

function fail(reason: string): never {
  throw new Untranslatable(reason);
}

function isChained(file: TestFile, node: t.Node): boolean {
  return file.parentOf(node)?.type === 'MemberExpression';
}

function specifierText(
  file: TestFile,
  {
    node: {
      arguments: [first],
    },
  }: Call,
): string {
  return file.textOf(
    first?.type === 'CallExpression' ? (first.arguments[0] as t.Node) : (first as t.Node),
  );
}

function replaceActual(
  file: TestFile,
  node: t.CallExpression,
  specifier: string,
  isAsync: boolean,
): void {
  const [parent, originalOf] = [
    file.parentOf(node) as t.Node,
    file.localName('originalOf', 'classy'),
  ];
  const types = node.typeParameters ? file.textOf(node.typeParameters) : '';
  if (!isAsync) file.replace(node, `${originalOf}${types}(require(${specifier}))`);
  else if (parent.type === 'AwaitExpression')
    file.replace(parent, `${originalOf}(await import(${specifier}))`);
  else file.replace(node, `import(${specifier}).then(${originalOf})`);
}

/** Translates a mock in place, or gives one that is hoisted for `putInOrder` to place. */
function mockOf(
  file: TestFile,
  call: Call,
  calls: readonly Call[],
  isEsModule: boolean,
  isFree: (name: string, fn: t.Node) => boolean,
  taken: Set<string>,
): Hoisted | undefined {
  const { node, runner, method, key } = call;
  const statement = file.parentOf(node) as t.Node;
  if (
    statement.type !== 'ExpressionStatement' ||
    !['Program', 'BlockStatement'].includes(file.parentOf(statement)?.type ?? '')
  )
    fail('it is not a statement of its own');
  const isHoisted =
    method === 'mock' && (runner === 'vi' || file.parentOf(statement) === file.program);
  const [, second, third] = node.arguments;
  const factory = second?.type === 'Identifier' && second.name === 'undefined' ? undefined : second;
  if (factory?.type === 'ObjectExpression')
    fail('classy has no module whose stubs call the real functions');
  const [specifier, id] = [specifierText(file, call), idFrom(call.specifier as string, file.path)];
  const indent = isHoisted ? '' : indentAt(file, statement);

  const fn = factory && withoutTypes(factory);
  const [parameter] = fn && isFunction(fn) ? fn.params : [];
  const originals =
    parameter?.type === 'Identifier'
      ? file
          .usesOf(parameter.name, (fn as t.Function).body)
          .map((use) => file.parentOf(use) as t.Node)
      : [];
  for (const each of originals) {
    if (each.type !== 'CallExpression' || each.arguments.length > 0)
      fail('its factory passes importOriginal on');
    replaceActual(file, each, specifier, true);
  }
  const actuals = calls
    .filter((other) => ACTUALS.includes(other.method) && other.key === key)
    .map((other) => other.node as t.Node);
  const isActual = (each: t.Node): boolean => originals.includes(each) || actuals.includes(each);
  const manual = factory ? undefined : manualMockOf(file, call.specifier as string, id);
  const load = (from: string): string =>
    isEsModule ? `await import(${from})` : `require(${from})`;
  const made = factory
    ? unwrap(file, factory, isActual, indent, isEsModule)
    : manual
      ? { lead: '', value: load(file.quoted(manual)), isPartial: false, declared: [] }
      : undefined;

  const awaits =
    !!made &&
    (made.value.startsWith('await ') ||
      (!!fn &&
        file
          .within(fn)
          .some(
            (each) =>
              each.type === 'AwaitExpression' &&
              isEager(file, each, fn) &&
              !file.isReplaced(file.parentOf(each) as t.Node),
          )));
  const outer = isHoisted ? undefined : file.ancestorsOf(node).find(isAnyFunction);
  if (awaits && outer && !outer.async)
    fail('its factory awaits, and the function around it does not');
  const isVirtual = propertiesOf(third).some(([name]) => name === 'virtual');
  const needsReal = originals.length + actuals.length > 0;
  const mustNotLoad =
    !!made && !needsReal && !id.startsWith('node:') && (isVirtual || !isHoisted || !isHarmless(id));
  const options = made?.isPartial ? ', { partial: true }' : mustNotLoad ? ', { load: false }' : '';

  const inner = factory
    ? [
        [startOf(node), startOf(factory)],
        [endOf(factory), endOf(node)],
      ]
    : [[startOf(node), endOf(node)]];
  const comments = inner
    .flatMap(([start = 0, end = 0]) => commentsIn(file, start, end))
    .map((each) => commentText(file, each));
  const end = file.source[endOf(statement) - 1] === ';' ? ';' : '';
  const registration = `${file.use('replaceModule')}(${specifier}${made ? `, ${made.value}` : ''}${options})${end}`;
  let text = [...comments, made?.lead, registration].filter(Boolean).join(file.eol + indent);
  // Its variables would clash with others of the file, so they get a block.
  if (fn && made && !made.declared.every((name) => isFree(name, fn))) {
    const deeper = indent + indentUnit(file);
    text = `{${file.eol}${deeper}${reindent(file, text, fn, indent, deeper)}${file.eol}${indent}}`;
  } else for (const name of made?.declared ?? []) taken.add(name);

  if (!isHoisted) return void file.replace(statement, text);
  const hasDefault =
    (!!manual && !!tableFor(idFrom(manual, file.path)).isEsModule) ||
    (!!fn &&
      file
        .within(fn)
        .some(
          (each) =>
            each.type === 'ObjectProperty' && fixedKey(each.key, each.computed) === '__esModule',
        ));
  const loadsReal =
    !!manual || (needsReal && text.includes(file.localName('originalOf', 'classy')));
  return {
    statement,
    text,
    body: fn,
    mock: { id, specifier: call.specifier as string, mustNotLoad, loadsReal, hasDefault },
  };
}
