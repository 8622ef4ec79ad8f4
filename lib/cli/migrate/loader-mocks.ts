// proxyquire and esmock, which load one module afresh with stubs for what it imports.
import type * as t from '@babel/types';
import path = require('node:path');
import { literalIn } from '../../rewrite/import-sources.js';
import { propertiesOf } from '../../rewrite/member-values.js';
import { endOf, fixedKey, startOf, withoutTypes } from '../../rewrite/syntax.js';
import {
  callsIn,
  isAnyFunction,
  loadedBy,
  localOf,
  rootName,
  type Verdict,
  verdictFor,
} from './calls.js';
import { addImports, dropUnused } from './imports.js';
import { Lifetimes } from './lifetimes.js';
import { indentAt, indentUnit, insertBefore, remove } from './lines.js';
import {
  graphOf,
  idFrom,
  isOfProject,
  loadingOf,
  UNKNOWN,
  usesWhileLoading,
} from './project-graph.js';
import { fail, type TestFile, Untranslatable } from './test-file.js';
import { replaceEsmock } from './esmock-result.js';
import { type Load, stubsOf, type Tool } from './loader-stubs.js';

const SETTINGS = ['noCallThru', 'callThru', 'noPreserveCache', 'preserveCache'];
// Past this, running them all afresh for each test is slow, where proxyquire ran only one.
const MANY_FILES = 20;

function membersOn(node: t.Node): string[] {
  if (node.type === 'CallExpression') return membersOn(node.callee);
  return node.type === 'MemberExpression'
    ? [...membersOn(node.object), fixedKey(node.property, node.computed) ?? '']
    : [];
}

/** The variables that hold one of the tools, with the modes that each was given. */
function toolsIn(file: TestFile): Map<string, { tool: Tool; modes: string[] }> {
  const tools = new Map<string, { tool: Tool; modes: string[] }>();
  for (const [tool, name] of [
    ['proxyquire', 'default'],
    ['esmock', 'default'],
    ['esmock', 'strict'],
  ] as const) {
    const local = localOf(file, tool, name);
    if (local) tools.set(local, { tool, modes: [name] });
  }
  for (const node of file.nodes) {
    if (node.type !== 'VariableDeclarator' || node.id.type !== 'Identifier' || !node.init) continue;
    const modes = membersOn(node.init);
    const isTool =
      file.within(node.init).some((each) => loadedBy(each) === 'proxyquire') ||
      tools.get(rootName(node.init))?.tool === 'proxyquire';
    if (
      isTool &&
      modes.length > 0 &&
      modes.every((mode) => SETTINGS.includes(mode)) &&
      node.init.type === 'CallExpression' &&
      node.init.arguments.length === 0
    )
      tools.set(node.id.name, { tool: 'proxyquire', modes });
  }
  return tools;
}

export function translateLoaderMocks(file: TestFile): Verdict[] {
  const tools = toolsIn(file);
  const calls = callsIn(file).filter(({ callee }) => tools.has(rootName(callee)));
  const settings = calls.filter(
    (node) => node.arguments.length === 0 && file.parentOf(node)?.type === 'ExpressionStatement',
  );
  const isLoad = (node: t.CallExpression): boolean =>
    node.arguments.length > 0 &&
    !calls.some(
      (inner) =>
        (inner !== node &&
          inner.arguments.length > 0 &&
          file.ancestorsOf(inner).includes(node.callee)) ||
        (inner === node.callee && inner.arguments.length > 0),
    );
  const loads = calls.filter(isLoad).map((node): Load => {
    const local = rootName(node.callee);
    const { tool, modes } = tools.get(local) as { tool: Tool; modes: string[] };
    const earlier = settings.filter((each) => startOf(each) < startOf(node)).flatMap(membersOn);
    return { node, tool, local, modes: [...modes, ...earlier, ...membersOn(node.callee)] };
  });

  const lifetimes = new Lifetimes(file);
  const reasons = new Map<Load, string>();
  // One load can be among the stubs of another, whose text then includes its own.
  for (const load of loads.toSorted((a, b) => endOf(a.node) - endOf(b.node))) {
    try {
      file.attempt(() => translate(file, load, loads, lifetimes));
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      reasons.set(load, error.message);
    }
  }
  if (reasons.size < loads.length) {
    lifetimes.finish();
    if (reasons.size === 0) {
      for (const node of settings) remove(file, file.parentOf(node) as t.Node);
      const gone: t.Node[] = [
        ...loads.map(({ node }) => node.callee),
        ...settings,
        ...calls.filter((node) => !isLoad(node)),
      ];
      for (const local of tools.keys()) dropUnused(file, local, gone);
    }
    addImports(file);
  }
  return loads.map((load) => verdictFor(load.node, load.tool, reasons.get(load)));
}

function translate(file: TestFile, load: Load, loads: readonly Load[], lifetimes: Lifetimes): void {
  const { node, tool, modes } = load;
  const unknown = modes.find(
    (mode) => ![...SETTINGS, 'default', 'load', 'strict', 'strictest'].includes(mode),
  );
  if (unknown) fail(`classy has nothing for ${tool}.${unknown}`);
  const isNested = (other: Load): boolean =>
    file.ancestorsOf(other.node).includes(node) || file.ancestorsOf(node).includes(other.node);
  const specifier = literalIn(node) ?? fail('its specifier is computed');
  const target = idFrom(specifier, file.path);
  if (!isOfProject(target))
    fail(
      target === UNKNOWN
        ? 'its module cannot be found'
        : 'it loads a dependency, whose imports classy does not replace',
    );

  const statement = file
    .ancestorsOf(node)
    .find(
      (each) =>
        isAnyFunction(each) || /^(?:Program|BlockStatement)$/.test(file.parentOf(each)?.type ?? ''),
    ) as t.Node;
  const isArrow =
    statement.type === 'ArrowFunctionExpression' && statement.body.type !== 'BlockStatement';
  if (
    !isArrow &&
    !['VariableDeclaration', 'ExpressionStatement', 'ReturnStatement'].includes(statement.type)
  )
    fail('it is part of a larger statement');
  if (isArrow && loads.some(isNested))
    fail('one load is among the stubs of another, in the body of an arrow');
  const isShared = lifetimes.isShared(node);
  const indent = indentAt(file, statement) + (isArrow || isShared ? indentUnit(file) : '');
  const stubs = node.arguments
    .slice(1)
    .flatMap((list, at) => stubsOf(file, load, withoutTypes(list), target, indent, at > 0));

  const keysOf = ({
    node: {
      arguments: [, list],
    },
  }: Load): string[] => propertiesOf(list).map(([key]) => path.parse(key ?? '').name);
  const isRival = (other: Load): boolean =>
    !isNested(other) &&
    other !== load &&
    lifetimes.isShared(other.node) &&
    file.ancestorsOf(other.node).includes(file.parentOf(statement) as t.Node) &&
    keysOf(other).some((key) => keysOf(load).includes(key));
  if (isShared && loads.some(isRival))
    fail('another load has other stubs for the same module at the same time');

  const ids = new Set(stubs.map(({ id }) => id));
  const isDeep = stubs.some((stub) => stub.isDeep);
  const needsCopy =
    loadingOf(target).hasState ||
    ids.size === 0 ||
    (isDeep ? usesWhileLoading(target, ids) : loadingOf(target).uses.some((id) => ids.has(id))) ||
    stubs.some(({ mustNotLoad }) => mustNotLoad);
  // After a reset, what the test itself has imported is no longer what the module gets.
  const graph = graphOf(target, ids);
  const sharesModule = file.nodes.some((each) => {
    const from = each.type === 'ImportDeclaration' ? each.source.value : loadedBy(each);
    const id = from && idFrom(from, file.path);
    return !!id && id !== target && !ids.has(id) && isOfProject(id) && graph.has(id);
  });
  const isLarge = [...graph].filter(isOfProject).length > MANY_FILES;
  const [from, end] = [file.textOf(node.arguments[0] as t.Node), file.semicolon];
  const reset = !needsCopy
    ? []
    : tool === 'proxyquire' && (sharesModule || isLarge) && !isDeep
      ? [`delete require.cache[require.resolve(${from})]${end}`]
      : [`${file.use('resetModules')}()${end}`];
  const lines = stubs.flatMap((stub) => stub.lines);

  if (tool === 'proxyquire') file.replace(node, `require(${from})`);
  else replaceEsmock(file, node, target, from);
  if (isShared) return lifetimes.share(statement, needsCopy, reset, lines);
  lifetimes.note(node, needsCopy);
  if (!isArrow) return insertBefore(file, statement, [...reset, ...lines]);
  const { body } = statement;
  const inner = [...reset, ...lines, `return ${file.textOf(body)}${end}`].map(
    (line) => file.eol + indent + line,
  );
  if (body.extra?.parenthesized) fail('it is the body of an arrow, in parentheses');
  file.replace(body, `{${inner.join('')}${file.eol}${indentAt(file, statement)}}`);
}
