// `vi.mock` and `jest.mock`, with the calls that go with them.
import type * as t from '@babel/types';
import { usesIn } from '../../common/tokens.js';
import { endOf } from '../../rewrite/syntax.js';
import { hasTests, hookNamed, isEager, type Verdict, verdictFor } from './calls.js';
import { unhoist } from './factories.js';
import { type Hoisted, putInOrder } from './hoisting.js';
import { addImports, dropUnused } from './imports.js';
import { insertAfter } from './lines.js';
import { fail, type TestFile, Untranslatable } from './test-file.js';
import {
  ACTUALS,
  type Call,
  findCalls,
  MOCKED,
  MOCKS,
  specifierText,
  UNMOCKS,
} from './runner-calls.js';
import { mockOf, replaceActual } from './one-mock.js';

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

function isChained(file: TestFile, node: t.Node): boolean {
  return file.parentOf(node)?.type === 'MemberExpression';
}
