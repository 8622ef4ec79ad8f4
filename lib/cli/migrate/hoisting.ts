// A runner moves each mock above the imports. Here the mocks go above the first statement that can
// see them, and only the imports that would run too early are moved below them.
import type * as t from '@babel/types';
import { currentConfig } from '../../config/config.js';
import { tableFor } from '../../doubles/targets/module-text.js';
import { startOf } from '../../rewrite/syntax.js';
import { namesIn } from '../../rewrite/variables.js';
import { isCompiledByTsJest } from '../doctor/jest-config.js';
import { toolchainOf } from '../doctor/toolchain.js';
import { isAnyFunction, isEager, loadedBy, namesDeclaredBy } from './calls.js';
import { isImport, lateImport, valuesOf } from './imports.js';
import { cut, insertAfter, insertBefore } from './lines.js';
import { idFrom, isOfProject, reaches, UNKNOWN, usesWhileLoading } from './project-graph.js';
import { type TestFile, Untranslatable } from './test-file.js';

/** A mock, or the variables of a `vi.hoisted`. */
export interface Hoisted {
  readonly statement: t.Node;
  readonly text: string;
  /** The function whose code is now run in place. */
  readonly body: t.Node | undefined;
  readonly mock?: {
    readonly id: string;
    readonly specifier: string;
    readonly mustNotLoad: boolean;
    /** Whether its statement runs a module, for which the other mocks have to be in force. */
    readonly loadsReal: boolean;
    readonly hasDefault: boolean;
  };
}

/** Gives the first statement that needs classy. `last` follows the mocks and the imports. */
export function putInOrder(
  file: TestFile,
  all: readonly Hoisted[],
  canAwait: boolean,
  last: readonly string[],
): t.Node | undefined {
  if (all.length === 0) return undefined;
  const body: t.Node[] = file.program.body;
  const mocks = all.flatMap(({ mock }) => mock ?? []);
  const isMocked = (specifier: string): boolean => {
    const id = idFrom(specifier, file.path);
    return mocks.some((mock) => mock.specifier === specifier || (id !== UNKNOWN && mock.id === id));
  };
  const isAffected = (specifier: string): boolean =>
    isMocked(specifier) ||
    reaches(idFrom(specifier, file.path), new Set(mocks.map(({ id }) => id)));
  const eagerNames = (outer: t.Node): Set<string> =>
    new Set(
      file
        .within(outer)
        .flatMap((node) =>
          node.type === 'Identifier' &&
          isEager(file, node, outer) &&
          file.usesOf(node.name, file.parentOf(node)).includes(node)
            ? node.name
            : [],
        ),
    );
  const needs = new Map(
    all.map((each) => [each, each.body ? eagerNames(each.body) : new Set<string>()]),
  );

  const imports = body.filter((node) => node.type === 'ImportDeclaration');
  const late = lateImports(file, imports, all).filter((node) => {
    const isNeeded = namesDeclaredBy(node).some((name) =>
      all.some((each) => needs.get(each)?.has(name) && !declares(file, each.body, name)),
    );
    if (isNeeded && isMocked(node.source.value))
      throw new Untranslatable('a factory reads an import that is mocked too');
    return !isNeeded;
  });
  const sensitive = new Set([
    ...imports
      .filter((node) => late.includes(node) || isAffected(node.source.value))
      .flatMap(namesDeclaredBy),
    ...body.filter(({ type }) => type === 'FunctionDeclaration').flatMap(namesDeclaredBy),
  ]);
  const canSeeMocks = (node: t.Node): boolean => {
    if (
      node.type === 'ImportDeclaration' ||
      isAnyFunction(node) ||
      node.type.startsWith('TS') ||
      all.some(({ statement }) => statement === node)
    )
      return false;
    const eager = file.within(node).filter((each) => isEager(file, each, node));
    // `describe` runs its function at once.
    const runsFunction =
      node.type === 'ExpressionStatement' &&
      node.expression.type === 'CallExpression' &&
      node.expression.arguments.some(isAnyFunction);
    return (
      runsFunction ||
      eager.map(loadedBy).some((from) => !!from && isAffected(from)) ||
      [...eagerNames(node)].some((name) => sensitive.has(name))
    );
  };
  const barrier = body.findIndex(canSeeMocks) < 0 ? body.length : body.findIndex(canSeeMocks);

  /** The place of the last statement that one has to come after. */
  const earliest = (each: Hoisted): number => {
    const declaring = body.flatMap((node, at) =>
      node !== each.statement &&
      !isAnyFunction(node) &&
      namesDeclaredBy(node).some(
        (name) => needs.get(each)?.has(name) && !declares(file, each.body, name),
      )
        ? at
        : [],
    );
    const others = each.mock?.loadsReal
      ? all.filter(({ mock }) => mock && !mock.loadsReal).map(({ statement }) => placeOf(statement))
      : [];
    const stuck = declaring.find(
      (at) =>
        at >= barrier &&
        body[at]?.type !== 'ImportDeclaration' &&
        !all.some(({ statement }) => statement === body[at]),
    );
    if (stuck !== undefined)
      throw new Untranslatable(
        `a factory needs line ${body[stuck]?.loc?.start.line}, which comes after the first use of a mocked module`,
      );
    return Math.max(-1, ...declaring, ...others);
  };
  const placeOf = (statement: t.Node): number =>
    body.includes(statement) ? body.indexOf(statement) : body.length;
  const moved = all.filter(
    (each) => placeOf(each.statement) >= barrier || earliest(each) > placeOf(each.statement),
  );
  const places = [
    ...all.flatMap((each) => [placeOf(each.statement), earliest(each)]),
    ...body.filter((node) => isImport(file, node)).map(placeOf),
  ].filter((at) => at < barrier);
  const anchor = body[Math.max(-1, ...places)];

  for (const each of all) if (!moved.includes(each)) file.replace(each.statement, each.text);
  const rank = ({ mock }: Hoisted): number => (mock ? 1 + Number(mock.loadsReal) : 0);
  const movedTexts = moved
    .toSorted((a, b) => rank(a) - rank(b) || startOf(a.statement) - startOf(b.statement))
    .map(({ statement, text }) => cut(file, statement, text));
  // tsc runs an import where it stands, so there it only has to come after the mocks, and keeps its types.
  const keepsOrder =
    !canAwait &&
    late.length > 0 &&
    isCompiledByTsJest(toolchainOf(currentConfig().root, 'test'), file.path);
  const lastMock =
    moved.length > 0 ? Infinity : Math.max(...all.map(({ statement }) => placeOf(statement)));
  const isInOrder = keepsOrder && late.every((node) => placeOf(node) > lastMock);
  const lateTexts = (isInOrder ? [] : late).map((node) => {
    if (keepsOrder) return cut(file, node, file.textOf(node));
    const id = idFrom(node.source.value, file.path);
    const mock = mocks.find((each) => each.specifier === node.source.value);
    const hasDefault =
      !!mock?.hasDefault || (isOfProject(id) && !!tableFor(id).isEsModule) || id === UNKNOWN;
    const { statements, types } = lateImport(file, node, canAwait, hasDefault);
    if (types.length === 0) return cut(file, node, statements.join(file.eol));
    file.replace(node, types.join(file.eol));
    return statements.join(file.eol);
  });
  const groups = [movedTexts, lateTexts, last].filter((group) => group.length > 0);
  if (anchor && groups.length > 0)
    insertAfter(
      file,
      anchor,
      groups.flatMap((group) => ['', ...group]),
    );
  else if (groups.length > 0)
    insertBefore(
      file,
      body[0] as t.Node,
      groups.flatMap((group) => [...group, '']),
    );
  const firstInPlace = Math.min(
    ...all.filter((each) => !moved.includes(each)).map(({ statement }) => placeOf(statement)),
  );
  return body[Math.min(firstInPlace, anchor ? body.indexOf(anchor) + 1 : 0)];
}

/** Those that would run a module which must not run, or one that uses a mock as it loads. */
function lateImports(
  file: TestFile,
  imports: readonly t.ImportDeclaration[],
  all: readonly Hoisted[],
): t.ImportDeclaration[] {
  const mocks = all.flatMap(({ mock }) => mock ?? []);
  const idsOf = (some: typeof mocks): Set<string> => new Set(some.map(({ id }) => id));
  const [mocked, unloaded] = [idsOf(mocks), idsOf(mocks.filter(({ mustNotLoad }) => mustNotLoad))];
  // `vi.hoisted(() => { process.env.STAGE = 'test'; })` is there to come before every import.
  const hasEffects =
    all.some(
      ({ mock, body }) =>
        !mock &&
        !!body &&
        file
          .within(body)
          .some(
            (node) =>
              isEager(file, node, body) &&
              (node.type === 'ExpressionStatement' || node.type === 'AssignmentExpression'),
          ),
    ) || all.some(({ mock, statement }) => !mock && statement.type === 'ExpressionStatement');
  return imports.filter((node) => {
    if (node.specifiers.length > 0 && valuesOf(file, node).length === 0) return false;
    const id = idFrom(node.source.value, file.path);
    return (
      (hasEffects && (id === UNKNOWN || isOfProject(id))) ||
      reaches(id, unloaded) ||
      (mocked.size > 0 && usesWhileLoading(id, mocked))
    );
  });
}

/** Whether a function has a variable or a parameter of that name. */
function declares(file: TestFile, fn: t.Node | undefined, name: string): boolean {
  return (
    !!fn &&
    file
      .within(fn)
      .some((node) =>
        isAnyFunction(node)
          ? node === fn && node.params.flatMap(namesIn).includes(name)
          : node.type.endsWith('Declaration') &&
            isEager(file, node, fn) &&
            namesDeclaredBy(node).includes(name),
      )
  );
}
