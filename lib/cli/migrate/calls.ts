// Questions about a test file's syntax that each kind of mock has.
import type * as t from '@babel/types';
import { literalIn } from '../../rewrite/import-sources.js';
import { calleeName } from '../../rewrite/steps.js';
import { fixedKey, isTypeCast, withoutTypes } from '../../rewrite/syntax.js';
import { namesIn } from '../../rewrite/variables.js';
import type { TestFile } from './test-file.js';

/** A call of a mocking API, and what became of it. */
export interface Verdict {
  readonly line: number;
  /** As in `vi.mock`. */
  readonly call: string;
  /** Why it stays, if it does. */
  readonly reason?: string;
}

export function verdictFor(node: t.Node, call: string, reason?: string): Verdict {
  return { line: node.loc?.start.line ?? 1, call, reason };
}

export function callsIn(file: TestFile, outer: t.Node = file.program): t.CallExpression[] {
  return file.within(outer).filter((node) => node.type === 'CallExpression');
}

export function isAnyFunction(node: t.Node): node is t.Function {
  return 'params' in node && 'body' in node;
}

/** The specifier of `require('x')` or `import('x')`. */
export function loadedBy(node: t.Node): string | undefined {
  if (node.type !== 'CallExpression') return undefined;
  return node.callee.type === 'Import' || calleeName(node) === 'require'
    ? literalIn(node)
    : undefined;
}

/** An expression without its type casts and its `await`. */
export function bare(expression: t.Node): t.Node {
  const node = withoutTypes(expression);
  return node.type === 'AwaitExpression' ? bare(node.argument) : node;
}

/** The outermost expression that is `node` with type casts. */
export function withCasts(file: TestFile, node: t.Node): t.Node {
  const parent = file.parentOf(node);
  return parent && isTypeCast(parent) ? withCasts(file, parent) : node;
}

/** Whether `node` is evaluated as `outer` is, and not when a function in that is called. */
export function isEager(file: TestFile, node: t.Node, outer: t.Node): boolean {
  const between = file.ancestorsOf(node).slice(0, file.ancestorsOf(node).indexOf(outer) + 1);
  return !between.some(
    (each) => each !== outer && (isAnyFunction(each) || each.type.startsWith('TSType')),
  );
}

/** The variable in which the file has an export of a module. `default` also stands for all of CommonJS. */
export function localOf(file: TestFile, from: string, name: string): string | undefined {
  for (const node of file.program.body) {
    if (node.type === 'ImportDeclaration' && node.source.value === from) {
      const found = node.specifiers.find((each) =>
        each.type === 'ImportSpecifier'
          ? fixedKey(each.imported, false) === name
          : name === 'default',
      );
      if (found) return found.local.name;
    }
    for (const { id, init } of node.type === 'VariableDeclaration' ? node.declarations : []) {
      if (!init || loadedBy(bare(init)) !== from) continue;
      if (id.type === 'Identifier' && name === 'default') return id.name;
      for (const each of id.type === 'ObjectPattern' ? id.properties : [])
        if (
          each.type === 'ObjectProperty' &&
          fixedKey(each.key, each.computed) === name &&
          each.value.type === 'Identifier'
        )
          return each.value.name;
    }
  }
  return undefined;
}

/** `describe` for `describe.each(...)(...)` and `describe.only(...)`. */
export function rootName(callee: t.Node): string {
  if (callee.type === 'Identifier') return callee.name;
  if (callee.type === 'MemberExpression') return rootName(callee.object);
  if (callee.type === 'TaggedTemplateExpression') return rootName(callee.tag);
  return callee.type === 'CallExpression' ? rootName(callee.callee) : '';
}

export const SUITES = ['describe', 'context', 'suite'];
export const TESTS = ['it', 'test', 'specify'];

/** A helper can declare them, in a file that the runners take for a test by default. */
export function hasTests(file: TestFile): boolean {
  if (/\.(?:test|spec)\.\w+$/.test(file.path)) return true;
  return callsIn(file).some(({ callee }) => [...SUITES, ...TESTS].includes(rootName(callee)));
}

/** The name to write for a hook, which is imported from wherever the file has its tests from. */
export function hookNamed(file: TestFile, hook: string): string {
  const from = ['vitest', '@jest/globals', 'node:test', 'mocha'].find((each) =>
    [...SUITES, ...TESTS, ...(each === 'node:test' ? ['default'] : [])].some((name) =>
      localOf(file, each, name),
    ),
  );
  return from ? (localOf(file, from, hook) ?? file.use(hook, from)) : hook;
}

export function namesDeclaredBy(statement: t.Node): string[] {
  if (statement.type === 'ImportDeclaration')
    return statement.specifiers.map(({ local }) => local.name);
  const node = ('declaration' in statement && statement.declaration) || statement;
  return namesIn('id' in node ? node.id : node);
}
