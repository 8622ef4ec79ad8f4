// Writes the translation of one mock, and of one call that gives the real module or the mock.
import type { NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { formatOf, isTypeScript } from '../../config/module-format.js';
import { isImportCall } from '../../rewrite/import-sources.js';
import { endOf, startOf, withoutTypes } from '../../rewrite/syntax.js';
import { checkAwait } from './late-imports.js';
import { specifierFor } from './manual-mocks.js';
import type { Mock } from './mock-conditions.js';
import { tsconfigFor } from './project-graph.js';
import { type Factory, MOCKED, type ModuleCall } from './runner-calls.js';
import { fail, type TestFile } from './test-file.js';
import type { TestRun } from './test-run.js';

function specifierText(file: TestFile, { path, id = '' }: ModuleCall): string {
  const first = path.node.arguments[0] as t.Node;
  const written = isImportCall(first)
    ? ((first as t.CallExpression).arguments[0] as t.Node)
    : first;
  // tsc checks the specifier of an `import()`, and under this setting it wants an extension.
  const isStrict = /^node/i.test(tsconfigFor(file.path)?.config.compilerOptions?.module ?? '');
  const isShort =
    written.type === 'StringLiteral' && /^\.(?!.*\.[cm]?[jt]sx?$)/.test(written.value);
  const needsExtension =
    isStrict && isShort && isTypeScript(id) && formatOf(file.path) === 'module';
  return needsExtension
    ? file.quoted(specifierFor(id, file.path, ['./a.js']))
    : file.textOf(written);
}

export function writeActual(file: TestFile, call: ModuleCall): void {
  const { path, method } = call;
  const from = specifierText(file, call);
  const isAsync = method.startsWith('import');
  if (MOCKED.includes(method))
    file.replace(path.node, `${isAsync ? 'import' : 'require'}(${from})`);
  else writeOriginal(file, path, from, isAsync);
}

function writeOriginal(
  file: TestFile,
  call: NodePath<t.CallExpression>,
  from: string,
  isAsync: boolean,
): void {
  const { node, parent } = call;
  const originalOf =
    file.use('originalOf') + (node.typeParameters ? file.textOf(node.typeParameters) : '');
  if (!isAsync) file.replace(node, `${originalOf}(require(${from}))`);
  else if (parent.type === 'AwaitExpression')
    file.replace(parent, `${originalOf}(await import(${from}))`);
  else file.replace(node, `import(${from}).then(${originalOf})`);
}

const isAsyncMock = ({ runner, method }: Mock): boolean =>
  runner === 'vitest' || method === 'unstable_mockModule';

/** The runner awaits what a factory returns. */
function awaitsResult(mock: Mock, { result }: Factory): boolean {
  return isAsyncMock(mock) && !/^(?:Object|Await)Expression$/.test(withoutTypes(result.node).type);
}

/** Fails where the translation has to await, and cannot. */
export function checkAwaits(file: TestFile, mock: Mock): void {
  const { factory, manual, isHoisted, path } = mock;
  const awaits = factory
    ? factory.path.node.async || awaitsResult(mock, factory)
    : !!manual && isAsyncMock(mock);
  const outer = isHoisted ? null : path.getFunctionParent();
  if (awaits && !outer) checkAwait(file.path);
  if (awaits && outer && !outer.node.async)
    fail('it has to await, and the function around it is not async');
}

export function writeMock(file: TestFile, run: TestRun, mock: Mock): void {
  const { path, factory, manual, mustNotLoad } = mock;
  const from = specifierText(file, mock);
  const settings = [
    mustNotLoad ? 'load: false' : [],
    mock.isLaterOnly ? 'laterOnly: true' : [],
  ].flat();
  const options = settings.length > 0 ? `, { ${settings.join(', ')} }` : '';
  const callWith = (value = options && 'undefined'): string =>
    `${file.use('replaceModule')}(${from}${value && `, ${value}`}${options})`;
  if (!factory) {
    const like = run.graph.factsOf(file.path).loads.map(({ specifier }) => specifier);
    const name = manual && file.quoted(specifierFor(manual, file.path, [mock.specifier, ...like]));
    return file.replace(
      path.node,
      file.commentsIn(path.node) +
        callWith(name && (isAsyncMock(mock) ? `await import(${name})` : `require(${name})`)),
    );
  }

  for (const original of factory.originals) writeOriginal(file, original, from, true);
  const { body } = factory.path.node;
  const { result, steps } = factory;
  const value = valueOf(file, mock, factory);
  const last = body.type === 'BlockStatement' ? (body.body.at(-1) as t.Node) : undefined;
  if (last && (steps.length > 0 || last.leadingComments || last.trailingComments)) {
    // The block keeps the factory's variables to itself.
    file.replace(last, file.commentsIn(last, result.node) + callWith(value) + file.semicolon);
    // In a file with no semicolons, the one that starts the next line is that line's.
    const whole = path.parent.loc?.end.line === path.node.loc?.end.line ? path.parent : path.node;
    return file.replace(whole, file.commentsIn(path.node, body) + file.textOf(body));
  }
  const extra = last ? indentOf(file, last).slice(indentOf(file, path.node).length) : '';
  // The lines of a template literal are its value.
  const outdented = value.includes('`') ? value : value.replaceAll(`\n${extra}`, '\n');
  file.replace(path.node, file.commentsIn(path.node, result.node) + callWith(outdented));
}

function indentOf(file: TestFile, node: t.Node): string {
  return (
    /^[ \t]*/.exec(file.source.slice(file.startOfLine(startOf(node)), startOf(node)))?.[0] ?? ''
  );
}

function valueOf(file: TestFile, mock: Mock, factory: Factory): string {
  const { node } = factory.result;
  const { isBare = false, lacking = [] } = mock.jestValue ?? {};
  const literal = withoutTypes(node);
  const [first] = literal.type === 'ObjectExpression' ? literal.properties : [];
  const members = lacking.map(
    (name) => `${/^[\w$]+$/.test(name) ? name : file.quoted(name)}: undefined`,
  );
  if (first && lacking.length > 0) {
    const gap =
      first.loc?.start.line === literal.loc?.start.line ? ' ' : file.eol + indentOf(file, first);
    file.text.appendLeft(startOf(first), members.map((each) => `${each},${gap}`).join(''));
  } else if (lacking.length > 0) file.replace(literal, `{ ${members.join(', ')} }`);
  const text = file.text.slice(startOf(node), endOf(node));
  if (isBare) return `{ default: ${text} }`;
  if (!awaitsResult(mock, factory)) return text;
  const needsParentheses = !/^(?:Call|Member)Expression$|^Identifier$/.test(node.type);
  const awaited = `await ${needsParentheses ? `(${text})` : text}`;
  // A factory could be typed to give anything.
  return isTypeScript(file.path) ? `(${awaited}) as object` : awaited;
}
