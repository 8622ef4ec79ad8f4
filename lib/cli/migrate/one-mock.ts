// Translates one mock, and one call that gives the real module.
import type * as t from '@babel/types';
import { tableFor } from '../../doubles/targets/module-text.js';
import { propertiesOf } from '../../rewrite/member-values.js';
import { endOf, fixedKey, isFunction, startOf, withoutTypes } from '../../rewrite/syntax.js';
import { isAnyFunction, isEager } from './calls.js';
import { unwrap } from './factories.js';
import { type Hoisted } from './hoisting.js';
import { commentsIn, commentText, indentAt, indentUnit, reindent } from './lines.js';
import { manualMockOf } from './manual-mocks.js';
import { idFrom, isHarmless } from './project-graph.js';
import { fail, type TestFile } from './test-file.js';
import { ACTUALS, type Call, specifierText } from './runner-calls.js';

export function replaceActual(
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
export function mockOf(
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
  if (fn && isFunction(fn)) checkEagerly(file, fn, isHoisted ? undefined : statement);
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

/** The runner calls a factory when the module is imported, and its translation runs where it is written. */
function checkEagerly(file: TestFile, fn: t.Node, inPlace: t.Node | undefined): void {
  const eager = file.within(fn).filter((node) => isEager(file, node, fn));
  if (eager.some(({ type }) => type === 'ThrowStatement')) fail('its factory throws');
  const block = inPlace && file.parentOf(inPlace);
  for (const node of file.nodes) {
    if (node.type !== 'AssignmentExpression' || node.left.type !== 'Identifier') continue;
    const isEarlier =
      !!inPlace &&
      endOf(node) <= startOf(inPlace) &&
      file.ancestorsOf(node).includes(block as t.Node);
    const isRead = file.usesOf(node.left.name, fn).some((use) => eager.includes(use));
    if (isRead && !isEarlier && !eager.includes(node))
      fail(`its factory reads ${node.left.name}, which line ${node.loc?.start.line} assigns`);
  }
}
