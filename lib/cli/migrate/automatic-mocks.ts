// Where an automatic replacement differs from the runner's automatic mock. docs/modules.md lists the differences.
import type * as t from '@babel/types';
import { exportNamesOf, tableFor } from '../../doubles/targets/module-text.js';
import { propertiesOf } from '../../rewrite/member-values.js';
import { referenceOf } from '../../rewrite/steps.js';
import { forEachChild, withoutTypes } from '../../rewrite/syntax.js';
import { isOfProject } from './project-graph.js';
import { fail, specifierOf, type TestFile } from './test-file.js';
import type { TestRun } from './test-run.js';

export function checkAutomatic(file: TestFile, run: TestRun, id: string): void {
  const made = namesImportedFrom(file, run, id).find((name) => usesInstances(file, name));
  if (made)
    fail(`an automatic mock gives each ${made} its own stubs, and a replacement has one set`);
  if (!isOfProject(id)) return;
  const imported = new Set(run.possible.get(id)?.flatMap(({ names }) => names));
  for (const name of exportNamesOf(id)) {
    const value = imported.has(name) || imported.has('*') ? valueOfExport(id, name) : undefined;
    if (value && holdsItems(value))
      fail(`an automatic mock empties the array ${name}, and a replacement keeps its items`);
    if (value && isErrorClass(id, value))
      fail(`an automatic mock stubs the error class ${name}, and a replacement keeps it`);
  }
}

/** The test file's own variables for what it takes from a module. */
function namesImportedFrom(file: TestFile, run: TestRun, id: string): string[] {
  return Object.entries(file.program.scope.bindings).flatMap(([name, { path }]) => {
    const specifier = specifierOf(path.isVariableDeclarator() ? path.node.init : path.parent);
    return specifier !== undefined && run.graph.idOf(specifier, file.path) === id ? name : [];
  });
}

/** As in `new Client()` and `vi.mocked(Client).mock.instances`. */
function usesInstances(file: TestFile, name: string): boolean {
  return file.usesOf(name).some((use) => {
    const isPartOfChain = ({ key, listKey, parentPath }: typeof use): boolean =>
      key === 'object' ||
      (key === 'expression' && !parentPath?.isStatement()) ||
      (listKey === 'arguments' && parentPath?.key === 'object');
    const { node, parent, key } = use.find((each) => !isPartOfChain(each)) as typeof use;
    const isMade = parent.type === 'NewExpression' && key === 'callee';
    return (
      isMade ||
      /\.mock\s*\.instances\b/.test(file.source.slice(node.start as number, node.end as number))
    );
  });
}

function valueOfExport(id: string, name: string): t.Node | undefined {
  const { values } = tableFor(id);
  const whole = values.get('exports') as t.Node | undefined;
  const bound =
    values.get(`exports.${name}`) ?? propertiesOf(whole).find(([key]) => key === name)?.[1];
  const value =
    bound?.type === 'Part' && typeof bound.of === 'string' ? values.get(bound.of) : bound;
  const named = value?.type === 'Identifier' ? values.get(value.name) : value;
  return named && 'start' in named ? withoutTypes(named) : undefined;
}

/** Whether a value is written with an array that has items, at any depth. */
function holdsItems(node: t.Node): boolean {
  if (node.type === 'ArrayExpression') return node.elements.length > 0;
  const isFreezing = node.type === 'CallExpression' && referenceOf(node.callee) === 'Object.freeze';
  const isData = isFreezing || !/^(?:Class|Call|New)/.test(node.type);
  let isFound = false;
  if (isData && !('params' in node))
    forEachChild(node, (child) => void (isFound ||= holdsItems(child)));
  return isFound;
}

function isErrorClass(id: string, node: t.Node, depth = 0): boolean {
  if (node.type !== 'ClassDeclaration' && node.type !== 'ClassExpression') return false;
  const name = referenceOf(node.superClass) ?? '';
  const parent = tableFor(id).values.get(name);
  if (parent && 'start' in parent) return depth < 10 && isErrorClass(id, parent, depth + 1);
  const builtIn = Reflect.get(globalThis, name) as { prototype?: unknown } | undefined;
  return builtIn === Error || builtIn?.prototype instanceof Error;
}
