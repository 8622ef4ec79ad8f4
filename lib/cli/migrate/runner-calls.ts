// Finds the calls of vitest's and jest's module mocking in a test file, and takes each mock apart.
import type { NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { importedName } from '../../rewrite/parse-imports.js';
import { fixedKey, isTypeCast } from '../../rewrite/syntax.js';
import { specifierIn } from './file-facts.js';
import type { ProjectGraph } from './project-graph.js';
import { fail, type TestFile } from './test-file.js';

export const MOCKS = ['mock', 'doMock', 'unstable_mockModule'];
export const ACTUALS = ['importActual', 'requireActual'];
export const MOCKED = ['importMock', 'requireMock'];
export const UNMOCKS = [
  'unmock',
  'doUnmock',
  'dontMock',
  'deepUnmock',
  'unstable_unmockModule',
  'setMock',
];

export interface Call {
  readonly path: NodePath<t.CallExpression>;
  readonly runner: 'vitest' | 'jest';
  /** The variable that it is made on. */
  readonly local: string;
  readonly method: string;
}

export interface ModuleCall extends Call {
  /** Nothing, for a computed specifier. */
  readonly id: string | undefined;
}

const RUNNERS = new Map<string, Call['runner']>([
  ['vi', 'vitest'],
  ['vitest', 'vitest'],
  ['jest', 'jest'],
]);

/** Each call of a method of `vi` or `jest`. */
export function runnerCallsIn(file: TestFile): Call[] {
  return file.calls.flatMap((path) => {
    const { callee } = path.node;
    if (callee.type !== 'MemberExpression' || callee.object.type !== 'Identifier') return [];
    const local = callee.object.name;
    const declared = path.scope.getBinding(local)?.path;
    const runner = RUNNERS.get(declared?.isImportSpecifier() ? importedName(declared.node) : local);
    return runner
      ? { path, runner, local, method: fixedKey(callee.property, callee.computed) ?? '' }
      : [];
  });
}

export function withModule(call: Call, file: TestFile, graph: ProjectGraph): ModuleCall {
  const specifier = specifierIn(call.path.node);
  return { ...call, id: specifier === undefined ? undefined : graph.idOf(specifier, file.path) };
}

/** The name after the dot, as in `vi.fn()`. Empty for any other call. */
export function methodOf({ callee }: t.CallExpression): string {
  return callee.type === 'MemberExpression' && callee.property.type === 'Identifier'
    ? callee.property.name
    : '';
}

/** Whether a call makes a stub or sets one up, as `vi.fn()` and `stub.mockReturnValue()` do. */
export function makesStub(call: t.CallExpression): boolean {
  return /^(?:fn|mock[A-Z]\w*)$/.test(methodOf(call));
}

export function withoutCasts(path: NodePath): NodePath {
  return isTypeCast(path.node) ? withoutCasts(path.get('expression')) : path;
}

export interface Factory {
  readonly path: NodePath<t.ArrowFunctionExpression | t.FunctionExpression>;
  /** What it returns. */
  readonly result: NodePath;
  /** Its statements before the `return`. */
  readonly steps: readonly NodePath[];
  /** Its calls of `importOriginal`. */
  readonly originals: readonly NodePath<t.CallExpression>[];
}

/** Fails unless the factory's statements can stand in a block, with its result as an argument. */
export function factoryOf({ path: call }: Call): Factory | undefined {
  const given = call.get('arguments')[1];
  if (!given || given.isIdentifier({ name: 'undefined' })) return undefined;
  const path = withoutCasts(given);
  if (path.isObjectExpression()) fail('classy has no module whose stubs call the real functions');
  if (!path.isArrowFunctionExpression() && !path.isFunctionExpression())
    fail('its factory is not written in place');
  const fn: Factory['path'] = path;
  const body = fn.get('body') as NodePath;
  const statements = body.isBlockStatement() ? body.get('body') : [];
  const last = statements.at(-1);
  const result = last?.isReturnStatement() ? (last.get('argument') as NodePath) : body;
  body.traverse({
    Function: (inner) => inner.skip(),
    ThrowStatement: () => fail('its factory throws'),
    ReturnStatement: (each) =>
      void (each === last || fail('its factory returns in several places')),
    VariableDeclaration: ({ node }) => void (node.kind !== 'var' || fail('its factory has a var')),
  });
  if (!result.isExpression()) fail('its factory does not end in a return');
  const [parameter] = fn.node.params;
  const uses =
    parameter?.type === 'Identifier' ? fn.scope.getBinding(parameter.name)?.referencePaths : [];
  const originals = (uses ?? []).map((use) =>
    use.key === 'callee'
      ? (use.parentPath as NodePath<t.CallExpression>)
      : fail('its factory passes importOriginal on'),
  );
  return { path: fn, result, steps: statements.slice(0, -1), originals };
}
