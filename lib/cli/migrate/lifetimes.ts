// proxyquire's and esmock's stubs last as long as the module that was loaded with them. A replacement
// lasts until `clear()`, and mocha runs all files in one process, so each needs a hook that ends it.
import type * as t from '@babel/types';
import { endOf, isFunction, startOf } from '../../rewrite/syntax.js';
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
import { type TestFile, Untranslatable } from './test-file.js';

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

  #check(): void {
    const { file } = this;
    if (!hasTests(file))
      throw new Untranslatable('the file has no tests, so nothing would end its replacements');
    const other = ['tap', 'tape', 'uvu'].find((from) =>
      ['default', ...TESTS].some((name) => localOf(file, from, name)),
    );
    if (other)
      throw new Untranslatable(`classy knows no hook of ${other} that would end its replacements`);
  }

  note(node: t.Node, needsCopy: boolean): void {
    this.#check();
    const owner = this.#ownerOf(node);
    const callee = owner ? this.file.textOf(owner.callee) : '';
    if (this.#isAva && needsCopy && !callee.includes('serial'))
      throw new Untranslatable(
        'its module has to run afresh, and ava runs the tests at once. Use test.serial',
      );
    if (this.#isAva && callee.endsWith('before')) return;
    if (owner && ONCE.has(callee)) this.#perSuite.add(owner);
    else this.#perTest.push(node);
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
      throw new Untranslatable('it is part of a larger statement');
    const [end, unit, indent] = [file.semicolon, indentUnit(file), indentAt(file, statement)];
    const outdented = (line: string): string =>
      reindent(file, line, statement, indent + unit, indent);
    // ava has a process for each file, so there the replacements can simply stay.
    if (this.#isAva) return insertBefore(file, statement, [...reset, ...lines].map(outdented));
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
    const suites = callsIn(file).filter(
      (call) => SUITES.includes(rootName(call.callee)) && file.ancestorsOf(call).length === 2,
    );
    const firstIn = (suite: t.CallExpression): t.Node | undefined => {
      const body = suite.arguments.find(isFunction)?.body;
      return body?.type === 'BlockStatement' ? body.body[0] : undefined;
    };
    const contains = (outer: t.Node, node: t.Node): boolean =>
      startOf(outer) <= startOf(node) && endOf(node) <= endOf(outer);
    const suitesOf = (node: t.Node): t.CallExpression[] => {
      const own = suites.filter((suite) => contains(suite, node));
      return own.length > 0 ? own : suites;
    };
    const hasLooseTests = callsIn(file).some(
      (call) =>
        TESTS.includes(rootName(call.callee)) && !suites.some((suite) => contains(suite, call)),
    );
    const isPerFile =
      hasLooseTests || suites.some((suite) => !firstIn(suite)) || suites.length === 0;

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
