// `vi.mock` and `jest.mock`, with the calls that go with them.
import type { NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { addTo } from '../../doubles/model/lists.js';
import { endOf, startOf } from '../../rewrite/syntax.js';
import { bindingsReadBy } from './effects.js';
import { lateImportOf } from './late-imports.js';
import { type Mock, MockConditions } from './mock-conditions.js';
import { checkAwaits, writeActual, writeMock } from './mock-text.js';
import { place, type Placement, Unplaceable } from './placement.js';
import { ProjectGraph } from './project-graph.js';
import {
  ACTUALS,
  type Call,
  MOCKED,
  MOCKS,
  makesStub,
  type ModuleCall,
  runnerCallsIn,
  withModule,
} from './runner-calls.js';
import { configOf } from './runner-config.js';
import { fail, lineOf, reasonFrom, specifierOf, type TestFile, type Verdict } from './test-file.js';
import { TestRun } from './test-run.js';

const graphs = new Map<string, ProjectGraph>();

const verdictFor = ({ path, runner, method }: Call, more?: Partial<Verdict>): Verdict => ({
  line: lineOf(path.node),
  call: `${runner === 'jest' ? 'jest' : 'vi'}.${method}`,
  ...more,
});

/** Of the calls that stay, only the mocks get a verdict. The others stay with those, or never needed to go. */
export function translateRunnerMocks(file: TestFile): Verdict[] {
  const calls = runnerCallsIn(file);
  const { runner } = calls.find(({ method }) => MOCKS.includes(method)) ?? {};
  if (!runner) return [];
  const graph = graphs.get(runner) ?? new ProjectGraph(configOf(runner));
  graphs.set(runner, graph);
  const moduleCalls = calls
    .filter(({ method }) => /mock|Actual$/i.test(method))
    .map((call) => withModule(call, file, graph));
  const mockCalls = moduleCalls.filter(({ method }) => MOCKS.includes(method));
  const byId = new Map<string | undefined, ModuleCall[]>();
  for (const call of moduleCalls) addTo(byId, call.id, call);

  const reasons = new Map<t.Node, string>();
  const leave = ({ path, id }: ModuleCall, reason: string): void => {
    reasons.set(path.node, reason);
    const siblings = id === undefined ? [] : (byId.get(id) ?? []);
    for (const { node } of siblings.map((other) => other.path))
      if (!reasons.has(node))
        reasons.set(node, `line ${lineOf(path.node)} stays, and mocks the same module`);
  };
  const stays = ({ path }: Call): boolean => reasons.has(path.node);
  let translated: Verdict[] = [];
  const forAll = reasonFrom(() => {
    if (!configOf(runner).isTest(file.path))
      fail('the file is no test, and its mocks may be for any file');
    const run = new TestRun(file.path, runner, graph);
    const conditions = new MockConditions(file, run, calls);
    conditions.checkFile();
    let mocks: Mock[] = [];
    for (const call of mockCalls) {
      const reason = stays(call)
        ? undefined
        : reasonFrom(() => {
            const mock = conditions.mockFor(call, byId.get(call.id) ?? []);
            checkAwaits(file, mock);
            mocks.push(mock);
          });
      if (reason) leave(call, reason);
    }
    while ((mocks = mocks.filter((mock) => !stays(mock))).length > 0) {
      const variables = calls.filter(
        ({ method, path }) => method === 'hoisted' && !path.getFunctionParent(),
      );
      const unhoisted = mocks.length === mockCalls.length ? plainHoisted(calls) : [];
      const hoisted = mocks.filter(({ isHoisted }) => isHoisted);
      const moved = new Set([...variables, ...hoisted].map(({ path }) => statementOf(path)));
      try {
        const placement = place(file, run, hoisted, moved);
        translated = rewrite(
          file,
          run,
          { calls, moduleCalls, mocks, variables, unhoisted },
          placement,
        );
        return;
      } catch (error) {
        if (!(error instanceof Unplaceable)) throw error;
        leave(error.mock, error.message);
      }
    }
  });
  const left = mockCalls.flatMap((call) => {
    const reason = reasons.get(call.path.node) ?? forAll;
    return reason ? verdictFor(call, { reason }) : [];
  });
  return [...translated, ...left].sort((a, b) => a.line - b.line);
}

const statementOf = (path: NodePath): t.Node => path.getStatementParent()?.node as t.Node;

/** The calls of `vi.hoisted` that only make stubs and data, and so need not come before the imports. */
function plainHoisted(calls: readonly Call[]): Call[] {
  const all = calls.filter(({ method }) => method === 'hoisted');
  const isPlain = ({ path, local }: Call): boolean => {
    const [fn] = path.get('arguments');
    let hasEffects =
      !fn?.isArrowFunctionExpression() ||
      fn.node.async ||
      !path.parentPath.parentPath?.parentPath?.isProgram();
    const rootOf = (node: t.Node): t.Node =>
      node.type === 'CallExpression'
        ? rootOf(node.callee)
        : node.type === 'MemberExpression'
          ? rootOf(node.object)
          : node;
    fn?.traverse({
      Function: (inner) => inner.skip(),
      'ExpressionStatement|AssignmentExpression|UpdateExpression': () => void (hasEffects = true),
      CallExpression: ({ node }) =>
        void (hasEffects ||= !makesStub(node) || (rootOf(node) as t.Identifier).name !== local),
    });
    return !hasEffects && [...bindingsReadBy(path)].every(({ kind }) => kind === 'module');
  };
  // One that stays may read the variables of another.
  return all.every(isPlain) ? all : [];
}

interface Work {
  readonly calls: readonly Call[];
  readonly moduleCalls: readonly ModuleCall[];
  readonly mocks: readonly Mock[];
  /** The calls of `vi.hoisted`, which go above the mocks, and those of them that are not needed any more. */
  readonly variables: readonly Call[];
  readonly unhoisted: readonly Call[];
}

function rewrite(file: TestFile, run: TestRun, work: Work, placement: Placement): Verdict[] {
  const { calls, moduleCalls, mocks, variables, unhoisted } = work;
  const ids = new Set<string | undefined>(mocks.map(({ id }) => id));
  // These go first, since the text of a mock can include theirs.
  const lateTexts = placement.lateImports.map((each) => lateImportOf(file, run, each, mocks));
  // In jest's ES module mode there is no `require`, and `requireActual` passes a replacement by.
  const hasRequire = !mocks.some(({ method }) => method === 'unstable_mockModule');
  const loads = moduleCalls.filter(
    ({ id, method }) => hasRequire && ids.has(id) && [...ACTUALS, ...MOCKED].includes(method),
  );
  for (const call of loads) writeActual(file, call);
  // classy has to learn of a reset, to keep a module that has run from running again.
  const isReset = ({ method, path }: Call): boolean =>
    method === 'resetModules' && path.key !== 'object';
  const resets = mocks.some(({ isHoisted }) => !isHoisted) ? calls.filter(isReset) : [];
  for (const { path } of resets) file.replace(path.node.callee, file.use('resetModules'));
  for (const { path } of unhoisted) {
    const fn = path.node.arguments[0] as t.ArrowFunctionExpression;
    const isDirect =
      fn.body.type !== 'BlockStatement' && !fn.returnType && !path.node.typeParameters;
    file.replace(path.node, isDirect ? file.textOf(fn.body) : `(${file.textOf(fn)})()`);
  }
  for (const mock of mocks) writeMock(file, run, mock);
  placement.lateImports.forEach(({ node }, at) => file.replace(node, lateTexts[at] as string));

  const groups = [
    [...new Set(variables.map(({ path }) => statementOf(path)))],
    placement.mocks.map(({ path }) => statementOf(path)),
    placement.lateImports.map(({ node }) => node),
  ].map((statements) => statements.map((statement) => file.cut(statement)).join(''));
  const gone: Call[] = [...loads, ...resets, ...unhoisted, ...mocks];
  const callees = new Set(gone.map(({ path }) => path.node.callee));
  for (const local of new Set(gone.map((call) => call.local)))
    file.dropUnused(file.program.scope.getBinding(local), ({ parent }) =>
      callees.has(parent as t.Expression),
    );
  insert(file, placement.after, groups.filter(Boolean));
  return gone.map((call) =>
    verdictFor(call, { mocked: 'isHoisted' in call ? [(call as Mock).id] : [] }),
  );
}

function insert(file: TestFile, after: t.Node | undefined, groups: readonly string[]): void {
  const { text, eol, source } = file;
  const { body } = file.program.node;
  const top = file.rangeOf(body[0] as t.Node).start;
  const endOfLines = (node: t.Node | undefined): number => (node ? file.rangeOf(node).end : top);
  const put = (at: number, lines: string): unknown =>
    text.appendLeft(at, at === top || source[at - 1] === '\n' ? lines : eol + lines);
  // classy's import goes with the other packages, where the file starts with those.
  const isOfPackage = (node: t.Node): boolean => {
    const specifier = specifierOf(
      node.type === 'VariableDeclaration' ? node.declarations[0]?.init : node,
    );
    return !!after && startOf(node) < endOf(after) && specifier?.startsWith('.') === false;
  };
  const count = body.findIndex((node) => !isOfPackage(node));
  put(endOfLines(body.slice(0, count).at(-1)), file.importOfClassy + eol);
  if (groups.length > 0) put(endOfLines(after), eol + groups.join(eol) + eol);
}
