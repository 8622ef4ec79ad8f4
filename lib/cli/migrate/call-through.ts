// Where a stub that calls through differs from a partial replacement.
import type { NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { readText } from '../../common/files.js';
import { tokensOf } from '../../common/tokens.js';
import { slipsAmong } from '../../doubles/model/spelling.js';
import {
  exportListOf,
  exportNamesOf,
  hasText,
  tableFor,
} from '../../doubles/targets/module-text.js';
import { referenceOf } from '../../rewrite/steps.js';
import { fixedKey } from '../../rewrite/syntax.js';
import { exportsGivenBy, type Tool, valuesOf } from './loader-calls.js';
import { fail } from './test-file.js';

/** `id` is the module that the stub is for, and `targets` are the modules under test. */
export function checkCallThrough(
  tool: Tool['tool'],
  stub: NodePath,
  id: string,
  targets: readonly string[],
): void {
  for (const target of targets) checkSpelling(stub, target, id);
  checkFunction(stub, id);
  if (tool !== 'proxyquire') return;
  checkClass(stub, id);
  checkFilledMembers(stub);
  checkIdentity(stub);
}

/** classy takes a function for a factory, and refuses it, where the module gives none. */
function checkFunction(stub: NodePath, id: string): void {
  if (!hasText(id) || !valuesOf(stub).some((each) => each.isFunction() || each.isClass())) return;
  const { isEsModule, isWhole } = exportListOf(id);
  const givesObject = isEsModule
    ? !exportNamesOf(id).includes('default')
    : !isWhole || tableFor(id).values.get('exports')?.type === 'ObjectExpression';
  if (givesObject && exportNamesOf(id).length > 0)
    fail('a stub is a function, and its module gives none');
}

/** proxyquire writes the real members into the stub, where the test can then use them. */
function checkFilledMembers(stub: NodePath): void {
  const binding = stub.isIdentifier() ? stub.scope.getBinding(stub.node.name) : undefined;
  if (
    !binding ||
    !valuesOf(stub).every(
      (each) =>
        each.isObjectExpression() &&
        each.node.properties.every(({ type }) => type !== 'SpreadElement'),
    )
  )
    return;
  const given = exportsGivenBy(stub);
  for (const { parent, key } of binding.referencePaths) {
    const named =
      parent.type === 'CallExpression' && key === 0 && parent.arguments[1]?.type === 'StringLiteral'
        ? parent.arguments[1].value
        : parent.type === 'MemberExpression' && fixedKey(parent.property, parent.computed);
    if (named && named !== 'default' && !given.includes(named))
      fail(`the test uses the ${named} that proxyquire writes into ${binding.identifier.name}`);
  }
}

/** The module under test gets a view of the stub, which a comparison can tell from the stub. */
function checkIdentity(stub: NodePath): void {
  const binding = stub.isIdentifier() ? stub.scope.getBinding(stub.node.name) : undefined;
  // As in `assert.equal(actual, stub)` and `expect(actual).toBe(stub)`.
  const isExpected = ({ key, listKey, parentPath }: NodePath): boolean => {
    if (listKey !== 'arguments' || !parentPath?.isCallExpression()) return false;
    const { callee } = parentPath.node;
    const method = callee.type === 'MemberExpression' && fixedKey(callee.property, callee.computed);
    return (
      !!method && /equal|^toBe$|calledWith/i.test(method) && (key !== 0 || !referenceOf(callee))
    );
  };
  if (binding?.referencePaths.some(isExpected))
    fail(
      `the test compares a value with ${binding.identifier.name}, and the module would get a view of it`,
    );
}

/** A `function` that returns nothing, so that `new` gives an instance of it. */
function isConstructor(path: NodePath | undefined): boolean {
  if (!path?.isFunctionDeclaration() && !path?.isFunctionExpression()) return false;
  return !path.node.body.body.some(({ type }) => type === 'ReturnStatement');
}

/** classy refuses a misspelt export in a stub that calls through, and the two tools run the real one. */
function checkSpelling(stub: NodePath, target: string, id: string): void {
  const exported = hasText(id)
    ? exportNamesOf(id)
    : Object.keys(process.getBuiltinModule(id) ?? {});
  // The text of CommonJS need not show its exports. The module under test names the ones that it uses.
  const used = tokensOf(readText(target)).flatMap(({ value, isName }) => (isName ? value : []));
  const [slip] = slipsAmong(exportsGivenBy(stub), [...exported, ...used]);
  if (slip) fail(`its stub has ${slip.name}, which seems to be a misspelt ${slip.meant}`);
}

/** proxyquire copies the real methods onto the prototype of a class that calls through. */
function checkClass(stub: NodePath, id: string): void {
  const methodsOf = (node: t.Node | undefined): (string | undefined)[] =>
    node?.type === 'ClassDeclaration' || node?.type === 'ClassExpression'
      ? node.body.body.flatMap((each) =>
          each.type === 'ClassMethod' && each.kind !== 'constructor' && !each.static
            ? fixedKey(each.key, each.computed)
            : [],
        )
      : [];
  const given = stub.isIdentifier() ? stub.scope.getBinding(stub.node.name)?.path : undefined;
  const own = [given, ...valuesOf(stub)].find((each) => each?.isClass() || isConstructor(each));
  if (!own || !hasText(id)) return;
  const { values } = tableFor(id);
  const exported = values.get('exports');
  const named = exported?.type === 'Identifier' ? exported.name : 'exports';
  const assigned = [...values.keys()].flatMap((key) => key.split(`${named}.prototype.`)[1] ?? []);
  const lacking = [...methodsOf(values.get(named) as t.Node | undefined), ...assigned].find(
    (name) => !methodsOf(own.node).includes(name),
  );
  if (lacking)
    fail(
      `proxyquire gives its stub class the real ${lacking}, and classy leaves the class as it is`,
    );
}
