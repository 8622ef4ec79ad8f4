// What a piece of a test file reads and changes as it runs.
import type { Binding, NodePath, Visitor } from '@babel/traverse';
import type * as t from '@babel/types';
import { calleeName } from '../../rewrite/steps.js';
import { isTypeCast } from '../../rewrite/syntax.js';
import { type Call, makesStub } from './runner-calls.js';
import { isInside, type TestFile } from './test-file.js';

const GLOBAL_STATE = ['process', 'globalThis', 'global', 'window', 'Date'];
const SETTERS = ['stubEnv', 'stubGlobal', 'useFakeTimers', 'setSystemTime'];

/** Leaves out the code that only runs later. A function that is given to a stub is kept, and any other call may run it. */
const AT_ONCE: Visitor = {
  Function(inner) {
    const isPassed = inner.listKey === 'arguments' && !makesStub(inner.parent as t.CallExpression);
    if (inner.key !== 'callee' && !isPassed) inner.skip();
  },
  ClassProperty: (field) => void (field.node.static || field.skip()),
  TSType: (type) => type.skip(),
};

/** The outer variables that running a function reads or assigns, also by way of the functions that it names. */
export function bindingsReadBy(fn: NodePath): Set<Binding> {
  const found = new Set<Binding>();
  const visit = (start: NodePath): void => {
    const add = (use: NodePath, name: string): void => {
      const binding = use.scope.getBinding(name);
      if (!binding || found.has(binding)) return;
      if (isInside(binding.identifier, fn.node) || isInside(binding.identifier, start.node)) return;
      found.add(binding);
      const value = binding.path.isVariableDeclarator() ? binding.path.get('init') : binding.path;
      if (use.key === 'callee' && value.isFunction()) visit(value);
    };
    start.traverse({
      ...AT_ONCE,
      ReferencedIdentifier: (use) => add(use, use.node.name),
      AssignmentExpression(use) {
        for (const name of Object.keys(use.getBindingIdentifiers())) add(use, name);
      },
    });
  };
  visit(fn);
  return found;
}

const isGlobalState = (use: NodePath<t.Identifier | t.JSXIdentifier>): boolean =>
  GLOBAL_STATE.includes(use.node.name) && !use.scope.getBinding(use.node.name);

export function readsGlobalState(fn: NodePath): boolean {
  let isFound = false;
  fn.traverse({ ...AT_ONCE, ReferencedIdentifier: (use) => void (isFound ||= isGlobalState(use)) });
  return isFound;
}

/** Whether a use of a variable changes one of its members, at any depth. */
export function isWrittenTo(use: NodePath): boolean {
  const whole = use.find(({ key, parent }) => key !== 'object' && !isTypeCast(parent)) as NodePath;
  const { key, parent } = whole;
  if (parent.type === 'CallExpression')
    return key === 0 && /^Object\.(?:assign|defineProperty)$/.test(calleeName(parent));
  if (parent.type === 'UnaryExpression') return parent.operator === 'delete';
  return parent.type === 'AssignmentExpression' && key === 'left' && whole !== use;
}

/** The places that change the environment, a global or the clock, which any module can read as it loads. */
export function globalSettingsIn(file: TestFile, calls: readonly Call[]): NodePath[] {
  const writes = GLOBAL_STATE.flatMap((name) => file.usesOf(name)).filter(isWrittenTo);
  const stubs = calls.filter(({ method }) => SETTERS.includes(method)).map(({ path }) => path);
  // `vi.hoisted` runs ahead of the factories, and goes on doing so.
  const hoisted = calls.filter(({ method }) => method === 'hoisted');
  return [...writes, ...stubs].filter(
    ({ node }) => !hoisted.some(({ path }) => isInside(node, path.node)),
  );
}
