// proxyquire and esmock, which load one module afresh with stubs for what it imports.
import type * as t from '@babel/types';
import path = require('node:path');
import { isPath } from '../../config/source-files.js';
import { exportNamesOf } from '../../doubles/targets/exports.js';
import { literalIn } from '../../rewrite/import-sources.js';
import { endOf, fixedKey, isFunction, startOf, withoutTypes } from '../../rewrite/syntax.js';
import {
  bare,
  callsIn,
  isAnyFunction,
  loadedBy,
  localOf,
  rootName,
  type Verdict,
  verdictFor,
  withCasts,
} from './calls.js';
import { addImports, dropUnused } from './imports.js';
import { Lifetimes } from './lifetimes.js';
import {
  commentsIn,
  commentText,
  indentAt,
  indentUnit,
  insertBefore,
  reindent,
  remove,
  removeItem,
} from './lines.js';
import { specifierFor } from './manual-mocks.js';
import {
  graphOf,
  idFrom,
  isHarmless,
  isOfProject,
  loadingOf,
  UNKNOWN,
  usesWhileLoading,
} from './project-graph.js';
import { type TestFile, Untranslatable } from './test-file.js';

type Tool = 'proxyquire' | 'esmock';

interface Load {
  readonly node: t.CallExpression;
  readonly tool: Tool;
  readonly local: string;
  /** The members on the way to the call, and those on the way to its variable: `noCallThru`, `strict`. */
  readonly modes: readonly string[];
}

const SETTINGS = ['noCallThru', 'callThru', 'noPreserveCache', 'preserveCache'];
// Past this, running them all afresh for each test is slow, where proxyquire ran only one.
const MANY_FILES = 20;
const FLAGS = ['@noCallThru', '@global', '@runtimeGlobal'];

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

function fail(reason: string): never {
  throw new Untranslatable(reason);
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

interface Stub {
  readonly id: string;
  readonly lines: string[];
  /** Whether it was for every importer, and not only for the module that is loaded. */
  readonly isDeep: boolean;
  readonly mustNotLoad: boolean;
}

function stubsOf(
  file: TestFile,
  { tool, modes }: Load,
  list: t.Node,
  target: string,
  indent: string,
  isGlobal: boolean,
): Stub[] {
  if (list.type !== 'ObjectExpression') fail('its stubs are not written in place');
  const isFullByDefault =
    tool === 'esmock'
      ? modes.some((mode) => mode.startsWith('strict'))
      : modes.findLast((mode) => mode.endsWith('allThru')) === 'noCallThru';
  return list.properties.map((property, at) => {
    const key =
      property.type === 'ObjectProperty' ? fixedKey(property.key, property.computed) : undefined;
    if (property.type !== 'ObjectProperty' || key === undefined || key.startsWith('@no'))
      fail('its stubs are not written in place');
    const value = withoutTypes(property.value);
    if (value.type.endsWith('Literal')) fail('a stub is not an object or a function');
    if (tool === 'esmock' && key === 'import')
      fail('it replaces globals, which is for registerFunctionProxy');
    const flags = new Map<string | undefined, boolean>();
    for (const each of value.type === 'ObjectExpression' ? value.properties : []) {
      const name = each.type === 'ObjectProperty' ? fixedKey(each.key, each.computed) : undefined;
      if (each.type !== 'ObjectProperty' || !FLAGS.includes(name ?? '')) continue;
      flags.set(name, each.value.type !== 'BooleanLiteral' || each.value.value);
      removeItem(file, each, (value as t.ObjectExpression).properties);
    }
    // proxyquire's paths start at the module that it loads.
    const specifier =
      tool === 'proxyquire' && isPath(key)
        ? specifierFor(file, path.resolve(target, '..', key))
        : key;
    const id = idFrom(specifier, file.path);
    const isFull = flags.get('@noCallThru') ?? isFullByDefault;
    const mustNotLoad = isFull && (id === UNKNOWN || (isOfProject(id) && !isHarmless(id, true)));
    const isCallable = isFunction(value) || value.type === 'ClassExpression';
    const options = mustNotLoad
      ? ', { load: false }'
      : isFull || (isCallable && tool === 'proxyquire')
        ? ''
        : ', { partial: true }';
    const text = reindent(
      file,
      file.textOf(property.value),
      property,
      indentAt(file, property),
      indent,
    );
    const [start, last] = [
      at === 0 ? startOf(list) : endOf(list.properties[at - 1] as t.Node),
      at === list.properties.length - 1,
    ];
    const comments = [
      ...commentsIn(file, start, startOf(property.value)),
      ...(last ? commentsIn(file, endOf(property), endOf(list)) : []),
    ];
    const call = `${file.use('replaceModule')}(${file.quoted(specifier)}, ${text}${options})${file.semicolon}`;
    const isDeep = isGlobal || !!flags.get('@global') || !!flags.get('@runtimeGlobal');
    // proxyquire also gives a global stub to any file that spells a path in the same way.
    const isElsewhere = id === UNKNOWN ? !isFull : isDeep && !graphOf(target).has(id);
    if (isPath(key) && isElsewhere) fail(`its module does not lead to ${key}`);
    return {
      id,
      isDeep,
      mustNotLoad,
      lines: [...comments.map((each) => commentText(file, each)), call],
    };
  });
}

/** esmock gives the default export with the named ones on it. `import()` keeps them apart. */
function replaceEsmock(file: TestFile, node: t.CallExpression, target: string, from: string): void {
  const names = exportNamesOf(target);
  const awaited = file.parentOf(node) as t.Node;
  const holder = file.parentOf(withCasts(file, awaited));
  const place =
    holder?.type === 'VariableDeclarator'
      ? holder.id
      : holder?.type === 'AssignmentExpression'
        ? holder.left
        : undefined;
  if (!names.includes('default')) return file.replace(node, `import(${from})`);
  if (awaited.type !== 'AwaitExpression' || bare(awaited) !== node)
    fail('its module has a default export, and the result is passed on');

  const scope =
    holder?.type === 'VariableDeclarator'
      ? file.parentOf(file.parentOf(holder) as t.Node)
      : file.program;
  const keyOf = (parent: t.Node | undefined): string | undefined =>
    parent?.type === 'MemberExpression' ? fixedKey(parent.property, parent.computed) : undefined;
  const isWrite = (use: t.Node): boolean =>
    ['id', 'left'].some((part) => Reflect.get(file.parentOf(use) as object, part) === use);
  const keys =
    place?.type === 'ObjectPattern'
      ? place.properties.map((each) =>
          each.type === 'ObjectProperty' ? fixedKey(each.key, each.computed) : undefined,
        )
      : place?.type === 'Identifier'
        ? file
            .usesOf(place.name, scope)
            .filter((use) => !isWrite(use))
            .map((use) => keyOf(file.parentOf(use)))
        : holder?.type === 'MemberExpression'
          ? [keyOf(holder)]
          : fail('its module has a default export, and the result is passed on');
  const named = keys.filter((key) => names.includes(key ?? ''));
  if (named.length === keys.length) return file.replace(node, `import(${from})`);
  if (named.length > 0) fail('its result is used both as the default export and as the module');
  if (holder?.type !== 'VariableDeclarator' || place?.type !== 'Identifier' || place.typeAnnotation)
    return file.replace(awaited, `(await import(${from})).default`);
  file.replace(place, `{ default: ${place.name} }`);
  file.replace(node, `import(${from})`);
}
