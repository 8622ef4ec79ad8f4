// What loading a file of the project does, as far as the texts show.
import { specifiersUsedAtLoad } from './load-uses.js';
import type * as t from '@babel/types';
import path = require('node:path');
import { createPathsMatcher, getTsconfig } from 'get-tsconfig';
import { readText } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { isProjectFile } from '../../config/paths.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import { importsOf, literalIn } from '../../rewrite/import-sources.js';
import { placeOf } from '../../rewrite/module-table.js';
import { surveyOf } from '../../rewrite/scopes.js';
import { calleeName } from '../../rewrite/steps.js';
import { forEachChild, isType, withoutTypes } from '../../rewrite/syntax.js';
import { namesIn } from '../../rewrite/variables.js';
import { namesDeclaredBy } from './calls.js';
import { parseSource } from './test-file.js';

/** Stands for what only the runner can resolve, such as an alias. It may be any module. */
export const UNKNOWN = '?';

interface Loading {
  readonly imports: readonly string[];
  /** Those whose exports it calls or keeps as it loads. */
  readonly uses: readonly string[];
  /** Whether it calls or throws as it loads. */
  readonly acts: boolean;
  /** Whether a top-level variable can change, so that a fresh copy is not the same as an old one. */
  readonly hasState: boolean;
}

/** The tools of the test itself, which lead to nothing of the project's whether or not they are installed. */
const TOOLS = ['vitest', '@jest/globals', 'classy'];

export function idFrom(specifier: string, parent: string): string {
  if (TOOLS.includes(specifier)) return specifier;
  const ask = (wanted: string): string | undefined =>
    moduleIdOf(wanted, parent, 'require') ?? moduleIdOf(wanted, parent, 'import');
  return ask(specifier) ?? aliasesOf(specifier, parent).map(ask).find(Boolean) ?? UNKNOWN;
}

const tsconfigs = new Map<string, unknown>();

/** No runner is running that could be asked, and most of them follow the `paths` of tsconfig.json. */
function aliasesOf(specifier: string, parent: string): string[] {
  try {
    const tsconfig = getTsconfig(path.dirname(parent), 'tsconfig.json', tsconfigs);
    return (tsconfig && createPathsMatcher(tsconfig)?.(specifier)) ?? [];
  } catch {
    // It extends a config that is not installed.
    return [];
  }
}

export function isOfProject(id: string): boolean {
  return isProjectFile(currentConfig().root, id);
}

const IN_EACH_MODULE = ['exports', 'module', 'require', '__dirname', '__filename', 'arguments'];
const known = new Map<string, Loading>();
const NOTHING: Loading = { imports: [], uses: [], acts: false, hasState: false };

export function loadingOf(id: string): Loading {
  if (!isOfProject(id) || !/^\.(?:[cm]?[jt]sx?|vue|svelte)$/.test(path.extname(id))) return NOTHING;
  if (!known.has(id)) known.set(id, read(id));
  return known.get(id) as Loading;
}

function read(file: string): Loading {
  let program: t.Program;
  try {
    ({ program } = parseSource(readText(file), file));
  } catch {
    return { imports: [UNKNOWN], uses: [UNKNOWN], acts: true, hasState: true };
  }
  const survey = surveyOf(program);
  const imports = importsOf(program, survey);
  const used = specifiersUsedAtLoad(program, { survey, imports });
  // A decorator or JSX at the top level is run as well, and a type is not imported at all.
  const named = [...imports].flatMap(([name, { source }]) =>
    survey.bare.has(name) && hasDecorator(program) ? source[0] : [],
  );
  const specifiers = [
    ...program.body.flatMap((node) =>
      'source' in node && node.source && !isTypeOnly(node) ? node.source.value : [],
    ),
    ...[...survey.requireCalls].flatMap((call) => literalIn(call) ?? []),
  ];
  const variables = program.body.flatMap((statement) => {
    const node = ('declaration' in statement && statement.declaration) || statement;
    return node.type === 'VariableDeclaration' ? node.declarations : [];
  });
  const isChanged = ({ id, init }: t.VariableDeclarator): boolean =>
    (!!init && withoutTypes(init).type === 'NewExpression') ||
    namesIn(id).some(
      (name) =>
        survey.assigned.has(name) || survey.stores.some(({ names }) => names.includes(name)),
    ) ||
    (init?.type === 'ArrayExpression' && init.elements.length === 0);
  const idsOf = (all: string[]): string[] => [...new Set(all)].map((each) => idFrom(each, file));
  const declared = program.body.flatMap(namesDeclaredBy);
  // Such as `window`, which is why a test would keep the module from running.
  const isMissingGlobal = (name: string): boolean =>
    !(name in globalThis) && ![...declared, ...IN_EACH_MODULE].includes(name);
  const readsEnv = runsAny(
    program,
    (node) => node.type === 'Identifier' && node.name === 'process',
  );
  return {
    imports: idsOf(specifiers),
    uses: idsOf([...used, ...named]),
    acts: runsAny(program, isAction) || [...survey.reads.keys()].some(isMissingGlobal),
    hasState: variables.some(isChanged) || readsEnv,
  };
}

function isTypeOnly(node: t.Node): boolean {
  return (
    ('importKind' in node && node.importKind === 'type') ||
    ('exportKind' in node && node.exportKind === 'type')
  );
}

function hasDecorator(node: t.Node): boolean {
  let isFound = node.type === 'Decorator';
  forEachChild(node, (child) => void (isFound ||= hasDecorator(child)));
  return isFound;
}

function isAction(node: t.Node): boolean {
  if (node.type === 'AssignmentExpression')
    return node.left.type === 'MemberExpression' && placeOf(node.left)?.split('.')[0] !== 'exports';
  if (node.type === 'CallExpression')
    return !['require', 'Object.freeze', 'Symbol'].includes(calleeName(node));
  if (node.type === 'NewExpression')
    return (
      node.callee.type !== 'Identifier' || !['Map', 'Set', 'WeakMap'].includes(node.callee.name)
    );
  return ['ThrowStatement', 'AwaitExpression', 'TaggedTemplateExpression', 'Decorator'].includes(
    node.type,
  );
}

/** Whether the load itself, outside every function, has such a node. */
function runsAny(node: t.Node, test: (node: t.Node) => boolean): boolean {
  if ('params' in node || isType(node) || (node.type === 'ClassProperty' && !node.static))
    return false;
  let isFound = test(node);
  forEachChild(node, (child) => void (isFound ||= runsAny(child, test)));
  return isFound;
}

/** `id` and all that it imports, at any depth. */
export function graphOf(id: string, stopsAt: ReadonlySet<string> = new Set()): Set<string> {
  const graph = new Set([id]);
  for (const each of graph)
    if (!stopsAt.has(each)) for (const next of loadingOf(each).imports) graph.add(next);
  return graph;
}

export function reaches(id: string, targets: ReadonlySet<string>): boolean {
  const graph = graphOf(id);
  return (
    targets.size > 0 && (graph.has(UNKNOWN) || [...targets].some((target) => graph.has(target)))
  );
}

/** Whether running the real module, which a factory would have prevented, does nothing but define things. */
export function isHarmless(id: string, withPackages = false): boolean {
  return [...graphOf(id)].every(
    (each) =>
      each.startsWith('node:') ||
      (isOfProject(each) ? !loadingOf(each).acts : withPackages && each !== UNKNOWN),
  );
}

/** Whether something that `id` loads would use one of `mocked` in doing so. */
export function usesWhileLoading(id: string, mocked: ReadonlySet<string>): boolean {
  return [...graphOf(id)].some(
    (each) => each === UNKNOWN || loadingOf(each).uses.some((used) => reaches(used, mocked)),
  );
}
