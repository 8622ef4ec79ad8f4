const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const ts = require('typescript');
const { project, repo } = require('./helpers/project.js');

const lib = path.join(repo, 'lib');
const SOURCE_EXTENSIONS = { '.js': '.ts', '.mjs': '.mts' };

/** The TypeScript files under `root`, as relative paths with forward slashes. */
const sourceFiles = (root) =>
  fs
    .readdirSync(root, { recursive: true })
    .filter((file) => Object.values(SOURCE_EXTENSIONS).includes(path.extname(file)))
    .map((file) => file.replaceAll(path.sep, '/'))
    .sort();

const isNamed = (node, ...names) => ts.isIdentifier(node) && names.includes(node.text);

const isLoader = (callee) =>
  callee.kind === ts.SyntaxKind.ImportKeyword ||
  isNamed(callee, 'require', 'privateRequire') ||
  (ts.isCallExpression(callee) && isNamed(callee.expression, 'createRequire'));

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isExternalModuleReference(node)) return node.expression;
  if (ts.isImportTypeNode(node)) return node.argument.literal;
  if (ts.isCallExpression(node) && isLoader(node.expression)) return node.arguments[0];
  return undefined;
}

function relativeSpecifiers(file) {
  const found = [];
  const visit = (node) => {
    const specifier = specifierOf(node);
    if (specifier && ts.isStringLiteralLike(specifier) && specifier.text.startsWith('.'))
      found.push(specifier.text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, fs.readFileSync(file, 'utf8'), ts.ScriptTarget.Latest));
  return found;
}

/** Maps each file under `root` to the files under `root` that it imports. */
function importGraph(root) {
  const files = sourceFiles(root);
  const importsOf = (file) =>
    relativeSpecifiers(path.join(root, file))
      .map((specifier) => {
        const { dir, name, ext } = path.posix.parse(specifier);
        return path.posix.join(
          path.posix.dirname(file),
          dir,
          name + (SOURCE_EXTENSIONS[ext] ?? ext),
        );
      })
      .filter((imported) => files.includes(imported));
  return new Map(files.map((file) => [file, importsOf(file)]));
}

function shortestCycle(graph, start) {
  // A Map's iterator visits entries added on the way, which makes this breadth-first.
  const routes = new Map([[start, [start]]]);
  for (const [file, route] of routes) {
    for (const next of graph.get(file)) {
      if (next === start) return [...route, start];
      if (!routes.has(next)) routes.set(next, [...route, next]);
    }
  }
  return undefined;
}

/** Enough cycles to name every file that is on one. A full list can grow exponentially. */
function importCycles(root) {
  const graph = importGraph(root);
  const cycles = [];
  for (const file of graph.keys()) {
    if (cycles.some((cycle) => cycle.includes(file))) continue;
    const cycle = shortestCycle(graph, file);
    if (cycle) cycles.push(cycle);
  }
  return cycles.map((cycle) => cycle.join(' -> '));
}

/** The groups of files under `root` that have the same name, apart from folder and extension. */
function sharedBaseNames(root) {
  const byName = new Map();
  for (const file of sourceFiles(root)) {
    const { name } = path.posix.parse(file);
    byName.set(name, [...(byName.get(name) ?? []), file]);
  }
  return [...byName.values()].filter((files) => files.length > 1);
}

/** A temporary folder that holds only `files`. */
function tree(t, files) {
  const { file, write } = project(t, {});
  for (const [name, text] of Object.entries(files)) write(`lib/${name}`, text);
  return file('lib');
}

test('lib has no import cycle', (t) => {
  t.deepEqual(importCycles(lib), []);
});

test('no two files under lib/doubles share a base name', (t) => {
  t.deepEqual(sharedBaseNames(path.join(lib, 'doubles')), []);
});

for (const edge of [
  "import { a } from './a.js';",
  "import './a.js';",
  "import type { A } from './a.js';",
  "export { a } from './a.js';",
  "export type * from './a.js';",
  "import a = require('./a.js');",
  "function load() { return require('./a.js'); }",
  "type A = typeof import('./a.js');",
  "const load = () => import('./a.js');",
  "privateRequire('./a.js', __filename);",
  "createRequire(import.meta.url)('./a.js');",
]) {
  test(`finds a cycle that is closed by ${edge}`, (t) => {
    const root = tree(t, { 'a.ts': "import './b.js';", 'b.ts': edge });
    t.deepEqual(importCycles(root), ['a.ts -> b.ts -> a.ts']);
  });
}

test('names the files on each cycle, across folders and extensions, and no others', (t) => {
  const root = tree(t, {
    'a.ts': "import './inner/b.mjs';",
    'inner/b.mts': "import './c.js';",
    'inner/b.ts': "import '../a.js';",
    'inner/c.ts': "import '../a.js';",
    'self.ts': "import './self.js';",
  });
  t.deepEqual(importCycles(root), [
    'a.ts -> inner/b.mts -> inner/c.ts -> a.ts',
    'self.ts -> self.ts',
  ]);
});

test('finds no cycle in a shared import, a package, a comment or a string', (t) => {
  const root = tree(t, {
    'a.ts': "import './b.js'; import './c.js';",
    'b.ts': "import './c.js'; import 'a.js';",
    'c.ts': `/* import './a.js'; */ const code = "require('./a.js')"; log('./a.js');`,
  });
  t.deepEqual(importCycles(root), []);
});

test('finds files that share a base name', (t) => {
  const root = tree(t, { 'a.ts': '', 'b.ts': '', 'inner/a.mts': '' });
  t.deepEqual(sharedBaseNames(root), [['a.ts', 'inner/a.mts']]);
});

test('each private API is used in one file', (t) => {
  const names = ['_cache', '_compile', '_resolveFilename', 'moduleLoadList', 'reallyExit'];
  names.push(
    'shouldBeReloadedByCJSLoader',
    ...['_slots', '_execute', '_keyPrefix'],
    '__vitest_mocker__',
    '__vitest_worker__',
    '__vitest_vm_context__',
  );
  const users = new Map(names.map((name) => [name, new Set()]));
  for (const file of sourceFiles(lib)) {
    const visit = (node) => void (users.get(node.text)?.add(file), ts.forEachChild(node, visit));
    visit(
      ts.createSourceFile(
        file,
        fs.readFileSync(path.join(lib, file), 'utf8'),
        ts.ScriptTarget.Latest,
      ),
    );
  }
  for (const [name, files] of users) t.is(files.size, 1, `${name} is in ${[...files]}`);
});
