// proxyquire's and esmock's stubs last as long as the module that was loaded with them. A replacement
// lasts until `clear()`, and mocha runs all files in one process, so each needs a hook that ends it.
import type * as t from '@babel/types';
import { currentConfig } from '../../config/config.js';
import { endOf, fixedKey, isFunction, startOf } from '../../rewrite/syntax.js';
import { namesIn } from '../../rewrite/variables.js';
import { toolchainOf } from '../doctor/toolchain.js';
import {
  callsIn,
  hasTests,
  hookNamed,
  isAnyFunction,
  localOf,
  rootName,
  SUITES,
  TESTS,
} from './calls.js';
import { indentAt, indentUnit, insertAfter, insertBefore, reindent } from './lines.js';
import { fail, type TestFile } from './test-file.js';

const HOOKS = ['before', 'beforeAll', 'beforeEach', 'after', 'afterAll', 'afterEach'];
const ONCE = new Map([
  ['before', 'after'],
  ['beforeAll', 'afterAll'],
]);

export class Lifetimes {
  /** The calls whose stubs are for one test, and those of a `before` hook. */
  readonly #perTest: t.Node[] = [];
  readonly #perSuite = new Set<t.CallExpression>();
  readonly #hooks = new Map<t.Node, string[]>();
  readonly #isAva: boolean;

  constructor(readonly file: TestFile) {
    this.#isAva = ['ava', 'classy/ava'].some((from) => localOf(file, from, 'default'));
  }

  /** The call of `describe`, `it` or a hook whose function has a node. Nothing at the top level or in a helper. */
  #ownerOf(node: t.Node): t.CallExpression | undefined {
    const fn = this.file.ancestorsOf(node).find(isAnyFunction);
    const call = fn && this.file.parentOf(fn);
    return call?.type === 'CallExpression' ? call : undefined;
  }

  /** Whether a load is made as the tests are declared, once for all of them. */
  isShared(node: t.Node): boolean {
    const owner = this.#ownerOf(node);
    return (
      !this.file.ancestorsOf(node).some(isAnyFunction) ||
      (!!owner && SUITES.includes(rootName(owner.callee)))
    );
  }

  /** The calls of `describe` at the top level. */
  #suites(): t.CallExpression[] {
    const { file } = this;
    return callsIn(file).filter(
      (call) => SUITES.includes(rootName(call.callee)) && file.ancestorsOf(call).length === 2,
    );
  }

  #hasLooseTests(): boolean {
    const suites = this.#suites();
    return callsIn(this.file).some(
      (call) =>
        TESTS.includes(rootName(call.callee)) && !suites.some((suite) => contains(suite, call)),
    );
  }

  #check(): void {
    const { file } = this;
    const isNodeTest = ['default', ...TESTS].some((name) => localOf(file, 'node:test', name));
    const isSubtest = ({ callee }: t.CallExpression): boolean =>
      callee.type === 'MemberExpression' &&
      fixedKey(callee.property, callee.computed) === 'test' &&
      !TESTS.includes(rootName(callee));
    if (
      isNodeTest &&
      callsIn(file).some((call) => isSubtest(call) && call.arguments.some(isFunction))
    )
      fail('an afterEach would end its replacements after the first subtest');
    if (!hasTests(file)) fail('the file has no tests, so nothing would end its replacements');
    const other = ['tap', 'tape', 'uvu'].find((from) =>
      ['default', ...TESTS].some((name) => localOf(file, from, name)),
    );
    if (other) fail(`classy knows no hook of ${other} that would end its replacements`);
    const isMocha =
      !isNodeTest &&
      !this.#isAva &&
      !['jest', 'vitest'].includes(toolchainOf(currentConfig().root, 'test').runner);
    if (isMocha && this.#hasLooseTests())
      fail('mocha runs a hook outside describe for every file. Put the tests in a describe');
  }

  note(node: t.Node, needsCopy: boolean): void {
    this.#check();
    const { file } = this;
    const owners = this.#hooksAndTestsOf(node, new Set());
    const nameOf = (owner: t.CallExpression): string => file.textOf(owner.callee);
    if (this.#isAva && needsCopy && !owners.every((owner) => nameOf(owner).includes('serial')))
      fail('its module has to run afresh, and ava runs the tests at once. Use test.serial');
    for (const owner of owners) {
      if (ONCE.has(nameOf(owner))) this.#perSuite.add(owner);
      else if (!(this.#isAva && nameOf(owner).endsWith('before'))) this.#perTest.push(owner);
    }
  }

  /** Those that run a node, by themselves or through the file's helpers. */
  #hooksAndTestsOf(node: t.Node, seen: Set<t.Node>): t.CallExpression[] {
    const { file } = this;
    if (this.isShared(node)) fail('a helper makes the load as the tests are declared');
    const fn = file.ancestorsOf(node).find(isAnyFunction) as t.Function;
    if (seen.size === seen.add(fn).size) return [];
    const parent = file.parentOf(fn) as t.Node;
    if (parent.type === 'CallExpression' && [...TESTS, ...HOOKS].includes(rootName(parent.callee)))
      return [parent];
    const id =
      fn.type === 'FunctionDeclaration'
        ? fn.id
        : parent.type === 'VariableDeclarator'
          ? parent.id
          : undefined;
    const uses =
      id?.type === 'Identifier' ? file.usesOf(id.name).filter((use) => use !== id) : [fn];
    return uses.flatMap((use) => this.#hooksAndTestsOf(use, seen));
  }

  /** The module is loaded where it was, and its imports are replaced before each test. */
  share(
    statement: t.Node,
    needsCopy: boolean,
    reset: readonly string[],
    lines: readonly string[],
  ): void {
    this.#check();
    const { file } = this;
    if (statement.type !== 'VariableDeclaration' && statement.type !== 'ExpressionStatement')
      fail('it is part of a larger statement');
    const [end, unit, indent] = [file.semicolon, indentUnit(file), indentAt(file, statement)];
    const outdented = (line: string): string =>
      reindent(file, line, statement, indent + unit, indent);
    // ava has a process for each file, so there the replacements can simply stay.
    if (this.#isAva) return insertBefore(file, statement, [...reset, ...lines].map(outdented));
    const declared = statement.type === 'VariableDeclaration' ? namesIn(statement) : [];
    const isUsedEarly = declared
      .flatMap((name) => file.usesOf(name))
      .some((use) => this.isShared(use) && !contains(statement, use));
    if (
      lines.length > 0 &&
      (isUsedEarly || callsIn(file).some(({ callee }) => ONCE.has(rootName(callee))))
    )
      fail('its module can be used before any test, when a beforeEach has not run');
    // The module takes what it needs of the stubs as it loads.
    if (needsCopy) {
      insertBefore(file, statement, [...reset, ...lines].map(outdented));
      insertAfter(file, statement, [`${file.use('clear')}()${end}`]);
    }
    if (lines.length === 0) return;
    this.#hooks.set(statement, [...(this.#hooks.get(statement) ?? []), ...lines]);
    this.#perTest.push(statement);
  }

  finish(): void {
    const { file } = this;
    if (this.#isAva) return this.#scopeEachTest();
    const [end, unit] = [file.semicolon, indentUnit(file)];
    const suites = this.#suites();
    const firstIn = (suite: t.CallExpression): t.Node | undefined => {
      const body = suite.arguments.find(isFunction)?.body;
      return body?.type === 'BlockStatement' ? body.body[0] : undefined;
    };
    const suitesOf = (node: t.Node): t.CallExpression[] => {
      const own = suites.filter((suite) => contains(suite, node));
      return own.length > 0 ? own : suites;
    };
    const isPerFile =
      this.#hasLooseTests() || suites.some((suite) => !firstIn(suite)) || suites.length === 0;

    for (const [statement, lines] of this.#hooks) {
      const hook = (at: t.Node): string => {
        const [indent, from] = [indentAt(file, at), indentAt(file, statement) + unit];
        const inner = lines.map(
          (line) => file.eol + indent + unit + reindent(file, line, statement, from, indent + unit),
        );
        return `${hookNamed(file, 'beforeEach')}(() => {${inner.join('')}${file.eol}${indent}})${end}`;
      };
      const firsts =
        isPerFile || file.parentOf(statement) !== file.program
          ? []
          : suites.map((suite) => firstIn(suite) as t.Node);
      for (const first of firsts) insertBefore(file, first, [hook(first), '']);
      if (firsts.length === 0) insertAfter(file, statement, ['', hook(statement)]);
    }

    const clearing = (hook: string): string =>
      `${hookNamed(file, hook)}(${file.use('clear')})${end}`;
    const cleared = new Set(this.#perTest.flatMap(suitesOf));
    if (this.#perTest.length > 0 && isPerFile)
      insertAfter(file, file.program.body.at(-1) as t.Node, ['', clearing('afterEach')]);
    else
      for (const suite of cleared)
        insertBefore(file, firstIn(suite) as t.Node, [clearing('afterEach'), '']);

    for (const hook of this.#perSuite) {
      const isCleared = isPerFile
        ? this.#perTest.length > 0
        : suitesOf(hook).some((suite) => cleared.has(suite));
      // A `clear()` after each test would end what a `before` has registered for all of them.
      if (isCleared) file.replace(hook.callee, hookNamed(file, 'beforeEach'));
      else
        insertAfter(file, file.parentOf(hook) as t.Node, [
          '',
          clearing(ONCE.get(file.textOf(hook.callee)) as string),
        ]);
    }
  }

  /** classy's `test` gives each test a scope of its own. */
  #scopeEachTest(): void {
    const { file } = this;
    const from = file.nodes.find((node) => {
      const parent = file.parentOf(node);
      return (
        node.type === 'StringLiteral' &&
        node.value === 'ava' &&
        (parent?.type === 'ImportDeclaration' || parent?.type === 'CallExpression')
      );
    });
    if (from && this.#perTest.length > 0) file.replace(from, file.quoted('classy/ava'));
  }
}

function contains(outer: t.Node, node: t.Node): boolean {
  return startOf(outer) <= startOf(node) && endOf(node) <= endOf(outer);
}
