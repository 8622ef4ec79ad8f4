// An aspect on a class cannot reach a function that each instance makes for itself: the constructor can
// hand that function on before any other code has seen the instance.
import type { AnyNode } from 'acorn';
import { ClassyError } from '../../common/errors.js';
import { prototypesFrom } from '../../common/prototypes.js';
import { childrenOf, membersOf, treeOf } from '../shared/parse.js';

interface Field {
  readonly name: string;
  readonly value: AnyNode;
}

/** Throws if a class or a parent gives its instances a field whose value passes `test`. */
export function refuseFields(
  aspect: string,
  type: NewableFunction,
  test: (value: AnyNode) => boolean,
): void {
  const field = prototypesFrom(type)
    .flatMap(fieldsOf)
    .find(({ value }) => test(value));
  if (!field) return;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `${aspect} on the class ${type.name} cannot reach the function that is written in its field ${field.name}. ` +
      `Make that a method, or put ${aspect} on each method or on each instance.`,
  );
}

/** Also one that a compiler has named, as in `name(() => {}, 'pay')`. */
export function isFunction(node: AnyNode): boolean {
  if (node.type !== 'CallExpression') return /^(?:Arrow)?FunctionExpression$/.test(node.type);
  const [first, second] = node.arguments;
  return (
    second?.type === 'Literal' && typeof second.value === 'string' && !!first && isFunction(first)
  );
}

/** Also `once(() => {})` and `super.pay.bind(this)`. A bound `this.pay` is a method, and has its aspects. */
export function mayBeFunction(value: AnyNode): boolean {
  if (value.type !== 'CallExpression') return isFunction(value);
  const { callee } = value;
  if (callee.type === 'MemberExpression' && nameOf(callee.property, callee.computed) === 'bind')
    return ownName(callee.object) === undefined;
  return value.arguments.some(isFunction);
}

function fieldsOf(type: object): Field[] {
  const tree = treeOf(type);
  if (tree?.type === 'FunctionExpression') return fieldsSetIn(tree.body);
  return membersOf(tree).flatMap((member) => {
    if (member.type === 'MethodDefinition' && member.kind === 'constructor')
      return fieldsSetIn(member.value.body);
    const isPublicField =
      member.type === 'PropertyDefinition' &&
      !member.static &&
      member.key.type !== 'PrivateIdentifier';
    return isPublicField && member.value
      ? { name: nameOf(member.key, member.computed), value: member.value }
      : [];
  });
}

function fieldsSetIn(node: AnyNode): Field[] {
  if (isFunction(node)) return [];
  const name = node.type === 'AssignmentExpression' ? ownName(node.left) : undefined;
  if (node.type === 'AssignmentExpression' && name) return [{ name, value: node.right }];
  // Compilers lower a field to `define(this, 'name', value)`.
  const [self, key, value] = node.type === 'CallExpression' ? node.arguments : [];
  if (self?.type === 'ThisExpression' && key?.type === 'Literal' && value)
    return [{ name: String(key.value), value }];
  return childrenOf(node).flatMap(fieldsSetIn);
}

/** The `pay` of `this.pay`. */
function ownName(node: AnyNode): string | undefined {
  const isPublic =
    node.type === 'MemberExpression' &&
    node.object.type === 'ThisExpression' &&
    node.property.type !== 'PrivateIdentifier';
  return isPublic ? nameOf(node.property, node.computed) : undefined;
}

function nameOf(key: AnyNode, isComputed: boolean): string {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !isComputed ? key.name : '[computed]';
}
