import type { AnyNode } from 'acorn';
import { sourceOf } from '../../common/function-text.js';
import { classOf, isNative, prototypesFrom } from '../../common/prototypes.js';
import { childrenOf, membersOf, treeOf } from './parse.js';

// What compilers make of `#private` members.
const PRIVATE_HELPER = /\b_+(?:classPrivate(?:Field|Method)|class_private_|private(?:Add|Get|Set))/;

/** Makes a test of whether the class of a prototype, or any parent, passes `test`. */
function anyClass(test: (type: NewableFunction) => boolean): (prototype: object | null) => boolean {
  const answers = new WeakMap<object, boolean>();
  return (prototype) => {
    if (!prototype) return false;
    if (!answers.has(prototype))
      answers.set(
        prototype,
        prototypesFrom(prototype)
          .flatMap((link) => classOf(link) ?? [])
          .some(test),
      );
    return answers.get(prototype) === true;
  };
}

function declaresPrivate(type: NewableFunction): boolean {
  const source = sourceOf(type);
  if (PRIVATE_HELPER.test(source)) return true;
  if (!source.includes('#')) return false;
  const tree = treeOf(type);
  return (
    !tree || membersOf(tree).some((each) => !each.static && each.key.type === 'PrivateIdentifier')
  );
}

function hidesState(type: NewableFunction): boolean {
  return isNative(type) ? !type.name.endsWith('Error') : declaresPrivate(type);
}

export const hasPrivateMembers = anyClass(declaresPrivate);

/** Whether instances have state that only their constructor can give them, and no proxy can reach. */
export const hasHiddenState = anyClass(hidesState);

/** Whether an instance with no property may have state all the same: hidden, in a WeakMap, or wherever its constructor's parameters went. */
export const mayKeepStateAside = anyClass((type) => {
  const tree = treeOf(type);
  if (!tree || hidesState(type)) return true;
  const member = membersOf(tree).find((each) => 'kind' in each && each.kind === 'constructor');
  const constructor = member?.value ?? tree;
  return ('params' in constructor && constructor.params.length > 0) || filesUnderThis(tree);
});

/** As `tenants.set(this, tenant)` does. */
function filesUnderThis(node: AnyNode): boolean {
  const isSet =
    node.type === 'CallExpression' &&
    node.arguments[0]?.type === 'ThisExpression' &&
    node.callee.type === 'MemberExpression' &&
    node.callee.property.type === 'Identifier' &&
    node.callee.property.name === 'set';
  return isSet || childrenOf(node).some(filesUnderThis);
}
