// Turns an import into statements that do its work where they stand. What it had of types stays a type.
import type { NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { readText } from '../../common/files.js';
import { formatOf, isTypeScript } from '../../config/module-format.js';
import { exportListOf, hasText, tableFor } from '../../doubles/targets/module-text.js';
import { importedName, isOfTypes } from '../../rewrite/parse-imports.js';
import { calleeName } from '../../rewrite/steps.js';
import { isTypeCast } from '../../rewrite/syntax.js';
import type { Mock } from './mock-conditions.js';
import { isCode, isUnknown, tsconfigFor } from './project-graph.js';
import { fail, lineOf, type TestFile } from './test-file.js';
import type { TestRun } from './test-run.js';

type Import = NodePath<t.ImportDeclaration>;
type Specifier = t.ImportDeclaration['specifiers'][number];

/** Fails where tsc would refuse an `await` at the top level. */
export function checkAwait(file: string): void {
  const options = isTypeScript(file) ? tsconfigFor(file)?.config.compilerOptions : undefined;
  const format = options?.module?.toLowerCase() ?? 'esnext';
  const allows = format.startsWith('node')
    ? formatOf(file) === 'module'
    : /^(?:es202[2-9]|esnext|preserve)$/.test(format);
  if (!allows)
    fail(`it needs an await at the top level, which "module": "${format}" does not allow here`);
}

function outerTypeOf(use: NodePath): t.Node {
  return use.findParent((each) => !each.isTSQualifiedName())?.node as t.Node;
}

/** `typeof name` is no such use, since it works on a constant too. */
function namesType(use: NodePath): boolean {
  return /^TS(?:TypeReference|ExpressionWithTypeArguments)$/.test(outerTypeOf(use).type);
}

function isValue(file: TestFile, specifier: Specifier): boolean {
  if (!isTypeScript(file.path)) return true;
  const isOfValue = (use: NodePath): boolean => {
    const outer = outerTypeOf(use);
    return !/^TS(?!Instantiation|EnumMember)/.test(outer.type) || isTypeCast(outer);
  };
  const uses = file.usesOf(specifier.local.name);
  // JSX can use an import without naming it.
  return (
    !isOfTypes(specifier) &&
    (uses.some(isOfValue) || (uses.length === 0 && file.path.endsWith('x')))
  );
}

/** A constant keeps its first value, where an import follows its module. */
export function checkLateImport(
  file: TestFile,
  run: TestRun,
  declaration: Import,
  mocks: ReadonlyMap<string, Mock>,
): void {
  const { node } = declaration;
  const id = run.graph.idOf(node.source.value, file.path);
  const place = `the import on line ${lineOf(node)} has to run later`;
  if (run.runner === 'vitest') checkAwait(file.path);
  if (node.attributes?.length) fail(`${place}, and has attributes`);
  if (node.leadingComments?.some(({ value }) => /@ts-(?:expect-error|ignore)/.test(value)))
    fail(`${place}, and has a comment for TypeScript`);
  // An assertion function has to be declared with its type, which a constant from a pattern is not.
  const mayAssert = isTypeScript(file.path) && hasText(id) && /:\s*asserts\s/.test(readText(id));
  const isAssertion = ({ key, parentPath }: NodePath): boolean =>
    mayAssert && key === 'callee' && !!parentPath?.parentPath?.isExpressionStatement();
  for (const specifier of node.specifiers) {
    const name = importedName(specifier);
    const uses = file.usesOf(specifier.local.name);
    if (isValue(file, specifier) && uses.some((use) => needsImport(use) || isAssertion(use)))
      fail(`${place}, and TypeScript needs ${name} to be an import`);
    if (
      run.runner === 'jest' &&
      name === 'default' &&
      !mocks.get(id)?.jestValue &&
      (isUnknown(id) || run.mocked.get(id) || isUnparsed(id))
    )
      fail(`${place}, and its default export is not known`);
    if (mocks.has(id)) continue;
    if (run.graph.factsOf(id).assigned.has(name) || isSpiedOn(file, run, id, name))
      fail(`${place}, and ${name} would no longer follow its module`);
  }
}

/** As in `implements Base<T>` and `Kind.First as const`. */
function needsImport({ parent, parentPath }: NodePath): boolean {
  if (parent.type === 'TSExpressionWithTypeArguments') return !!parent.typeParameters;
  const cast = parent.type === 'MemberExpression' ? parentPath?.parent : undefined;
  const type = cast?.type === 'TSAsExpression' ? cast.typeAnnotation : undefined;
  return type?.type === 'TSTypeReference' && (type.typeName as t.Identifier).name === 'const';
}

function isSpiedOn(file: TestFile, run: TestRun, id: string, name: string): boolean {
  return file.calls.some(({ node, scope }) => {
    const [owner, key] = node.arguments;
    if (key?.type !== 'StringLiteral' || key.value !== name || owner?.type !== 'Identifier')
      return false;
    const declared = scope.getBinding(owner.name)?.path;
    const from =
      declared?.isImportNamespaceSpecifier() &&
      (declared.parent as t.ImportDeclaration).source.value;
    return calleeName(node).endsWith('.spyOn') && !!from && run.graph.idOf(from, file.path) === id;
  });
}

export function lateImportOf(
  file: TestFile,
  run: TestRun,
  declaration: Import,
  mocks: readonly Mock[],
): string {
  const { node } = declaration;
  const [from, end] = [file.textOf(node.source), file.semicolon];
  const id = run.graph.idOf(node.source.value, file.path);
  const isAwaited = run.runner === 'vitest';
  const cast = isTypeScript(file.path) ? ` as typeof import(${from})` : '';
  const hasDefault =
    isAwaited ||
    (mocks.find((mock) => mock.id === id)?.jestValue?.hasDefault ?? isMarkedAsEsModule(id));
  const isWhole = (each: Specifier): boolean =>
    importedName(each) === '*' || (importedName(each) === 'default' && !hasDefault);
  // The types of a default import are those of the real module, whatever its mock gives.
  const loadOf = (each?: Specifier): string =>
    isAwaited
      ? `await import(${from})`
      : `require(${from})${cast}${cast && each && importedName(each) === 'default' && isMarkedAsEsModule(id) ? "['default']" : ''}`;
  const keyOf = (each: Specifier): string =>
    each.type === 'ImportSpecifier' ? file.textOf(each.imported) : importedName(each);
  const spelled = (each: Specifier, joint: string): string =>
    (keyOf(each) === each.local.name ? '' : keyOf(each) + joint) + each.local.name;

  const values = node.specifiers.filter((each) => isValue(file, each));
  const types = node.specifiers.filter((each) => !values.includes(each));
  const named = values.filter((each) => !isWhole(each)).map((each) => spelled(each, ': '));
  const namedTypes = types
    .filter((each) => keyOf(each) !== '*')
    .map((each) => spelled(each, ' as '));
  const isTall = node.loc?.start.line !== node.loc?.end.line && named.length > 1;
  const pattern = isTall
    ? `{${named.map((each) => `${file.eol}  ${each},`).join('')}${file.eol}}`
    : `{ ${named.join(', ')} }`;
  const statements = [
    ...types
      .filter((each) => keyOf(each) === '*')
      .map((each) => `import type ${spelled(each, ' as ')} from ${from}`),
    ...(namedTypes.length > 0 ? [`import type { ${namedTypes.join(', ')} } from ${from}`] : []),
    ...values.filter(isWhole).map((each) => `const ${each.local.name} = ${loadOf(each)}`),
    ...(named.length > 0 ? [`const ${pattern} = ${loadOf()}`] : []),
    ...(values.length === 0 ? [isAwaited ? loadOf() : `require(${from})`] : []),
    ...values.flatMap((each) => keepAsType(file, each, from)),
  ];
  return file.commentsIn(node) + statements.map((each) => each + end).join(file.eol);
}

/** Gives the alias for a value that is a type too. An alias has no members or parameters, so such a use is written out. */
function keepAsType(file: TestFile, specifier: Specifier, from: string): string[] {
  const name = importedName(specifier);
  const type = `import(${from})${name === '*' ? '' : `.${name}`}`;
  const isPlain = ({ parent }: NodePath): boolean =>
    parent.type !== 'TSQualifiedName' && !('typeParameters' in parent && parent.typeParameters);
  const uses = file.usesOf(specifier.local.name).filter(namesType);
  for (const use of uses) if (!isPlain(use)) file.replace(use.node, type);
  return uses.some(isPlain) ? [`type ${specifier.local.name} = ${type}`] : [];
}

/** Only the project's compiler knows what such a file exports. */
function isUnparsed(id: string): boolean {
  return isCode(id) && tableFor(id).isEsModule === undefined;
}

function isMarkedAsEsModule(id: string): boolean {
  return hasText(id) && (exportListOf(id).isEsModule || readText(id).includes('__esModule'));
}
