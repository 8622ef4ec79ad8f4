// A runner sets up each mock before anything is imported. So the replacements go above the first statement
// that could meet them, and each import that could goes below them.
import type { Binding, NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { endOf, startOf } from '../../rewrite/syntax.js';
import { bindingsReadBy } from './effects.js';
import { checkLateImport } from './late-imports.js';
import type { Mock } from './mock-conditions.js';
import { type Edge, isOfProject, isUnknown } from './project-graph.js';
import { methodOf } from './runner-calls.js';
import { configOf } from './runner-config.js';
import {
  fail,
  lineOf,
  reasonFrom,
  specifierOf,
  type TestFile,
  Untranslatable,
} from './test-file.js';
import type { TestRun } from './test-run.js';

export interface Placement {
  /** In the order in which they are to be registered. */
  readonly mocks: readonly Mock[];
  readonly lateImports: readonly NodePath<t.ImportDeclaration>[];
  /** The statement that they all follow. Nothing, for the top of the file. */
  readonly after: t.Node | undefined;
}

/** The reason concerns one mock, and the others may still be placed. */
export class Unplaceable extends Untranslatable {
  constructor(
    readonly mock: Mock,
    reason: string,
  ) {
    super(reason);
  }
}

/** `moved` are the statements of the mocks, and those of `vi.hoisted` that go ahead of them. */
export function place(
  file: TestFile,
  run: TestRun,
  mocks: readonly Mock[],
  moved: ReadonlySet<t.Node>,
): Placement {
  const byId = new Map(mocks.map((mock) => [mock.id, mock]));
  const body = file.program.get('body');
  const own = run.graph.edgesOf(file.path);
  const loadsIn = ({ node }: NodePath): Edge[] =>
    own.filter(({ start }) => startOf(node) <= start && start < endOf(node));
  /**
   * Whether a load may run a module that must not run, or one that loads a mocked module. A load inside a
   * function counts, since a module can call its functions as it runs.
   */
  const meetsMock = (edge: Edge): boolean =>
    !!byId.get(edge.id)?.mustNotLoad ||
    isUnknown(edge.id) ||
    run
      .possibleFrom([{ ...edge, isActual: edge.isActual || byId.has(edge.id) }])
      .slice(1)
      .some(({ id }) => byId.has(id) || isUnknown(id));
  const isMet = (edge: Edge): boolean => byId.has(edge.id) || meetsMock(edge);

  const keepsOrder = configOf(run.runner).keepsImportOrder(file.path);
  const imports = keepsOrder ? [] : body.filter((each) => each.isImportDeclaration());
  // The factory of a mock that stays can run as soon as the first import does.
  const staying = body.filter((each) => isHoistedByRunner(each) && !moved.has(each.node));
  const neededEarly = staying.flatMap((each) => [...bindingsReadBy(each)].map(statementOf));
  const needed = new Set([
    ...neededEarly,
    ...mocks.flatMap(({ needs }) => [...needs].map(statementOf)),
  ]);
  const late = new Set<NodePath<t.ImportDeclaration>>();
  for (const each of imports) {
    const [edge] = loadsIn(each);
    // Such an import may count on what an earlier one has done.
    const followsLate =
      late.size > 0 &&
      !needed.has(each) &&
      !!edge &&
      !byId.has(edge.id) &&
      (isOfProject(edge.id) || each.node.specifiers.length === 0);
    const canWait = (): boolean => !reasonFrom(() => checkLateImport(file, run, each, byId));
    if (edge && (meetsMock(edge) || (followsLate && canWait()))) late.add(each);
  }

  const isSensitive = (binding: Binding): boolean => {
    const statement = statementOf(binding);
    const isOfMock = loadsIn(statement).some(isMet);
    return (
      isOfMock || moved.has(statement.node) || late.has(statement as NodePath<t.ImportDeclaration>)
    );
  };
  const canMeetMocks = (statement: NodePath): boolean => {
    if (
      moved.has(statement.node) ||
      statement.isFunctionDeclaration() ||
      statement.type.startsWith('TS')
    )
      return false;
    if (statement.isImportDeclaration()) return keepsOrder && loadsIn(statement).some(meetsMock);
    if (!statement.isVariableDeclaration()) return !isHoistedByRunner(statement);
    return loadsIn(statement).some(isMet) || [...bindingsReadBy(statement)].some(isSensitive);
  };
  const barrier = body.find(canMeetMocks);
  const isAhead = (statement: NodePath): boolean =>
    !barrier || startOf(statement.node) < startOf(barrier.node);

  const isLoader = (statement: NodePath): boolean =>
    statement.isImportDeclaration() ||
    (statement.isVariableDeclaration() &&
      statement.node.declarations.some(({ init }) => specifierOf(init)));
  const ahead = body.filter(
    (each) => isAhead(each) && isLoader(each) && !late.has(each as NodePath<t.ImportDeclaration>),
  );
  for (const mock of mocks) {
    for (const binding of mock.needs) {
      const statement = statementOf(binding);
      const isLate = late.has(statement as NodePath<t.ImportDeclaration>);
      const isThere =
        moved.has(statement.node) ||
        statement.isFunctionDeclaration() ||
        isHoistedByRunner(statement) ||
        (imports as NodePath[]).includes(statement);
      if (isLate || !(isThere || isAhead(statement)))
        throw new Unplaceable(
          mock,
          `its factory needs line ${lineOf(statement.node)}, which can meet a mock`,
        );
      if (!isThere) ahead.push(statement as NodePath<t.Statement>);
    }
  }
  const tooLate = [...late].find((each) => neededEarly.includes(each));
  if (tooLate)
    fail(`a mock that stays needs line ${lineOf(tooLate.node)}, which would have to run later`);
  for (const each of late) checkLateImport(file, run, each, byId);
  const after = ahead
    .map(({ node }) => node)
    .sort((a, b) => startOf(a) - startOf(b))
    .at(-1);
  return { mocks: inOrder(mocks, run), lateImports: [...late], after };
}

function statementOf({ path }: Binding): NodePath {
  return path.find(({ parentPath }) => !!parentPath?.isProgram()) as NodePath;
}

/** A mock that stays, or a `vi.hoisted` that does. */
function isHoistedByRunner(statement: NodePath): boolean {
  const { node } = statement;
  const value =
    node.type === 'VariableDeclaration'
      ? node.declarations[0]?.init
      : node.type === 'ExpressionStatement' && node.expression;
  const call = value && value.type === 'AwaitExpression' ? value.argument : value;
  return (
    !!call && call.type === 'CallExpression' && /^(?:mock|unmock|hoisted)$/.test(methodOf(call))
  );
}

/** What a factory loads has to meet the other mocks, so those come first. */
function inOrder(mocks: readonly Mock[], run: TestRun): Mock[] {
  const byId = new Map(mocks.map((mock) => [mock.id, mock]));
  const [done, open] = [new Set<Mock>(), new Set<Mock>()];
  const visit = (mock: Mock): void => {
    if (done.has(mock)) return;
    if (open.has(mock))
      throw new Unplaceable(
        mock,
        'its factory and that of another mock each load what the other mocks',
      );
    open.add(mock);
    for (const { id, isEager, isActual } of run.eagerFrom(mock.loads)) {
      if (isUnknown(id) && isActual)
        throw new Unplaceable(mock, 'its factory loads a module that cannot be found');
      const other = isEager && !isActual ? byId.get(id) : undefined;
      // What such a factory sees of the real module depends on which import starts the cycle.
      if (isEager && !other && run.cycleOf(id).length > 0 && id !== mock.id)
        throw new Unplaceable(
          mock,
          'its factory loads a module whose mock stays, and is in an import cycle',
        );
      if (other && other !== mock) visit(other);
    }
    done.add(mock);
  };
  mocks.forEach(visit);
  return [...done];
}
