import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import { guardArrow, guardMethod, type Member } from './guard-functions.js';
import type { AssignedMember } from './shapes.js';
import { bindingOf, calleeName, definedBy, functionIn, stepsOf } from './steps.js';
import { fixedKey, literal } from './syntax.js';

/** Guards the functions that statements beside a class assign to it. */
export function guardAssigned(out: ClassEdits, members: readonly AssignedMember[]): void {
  for (const { key, isStatic, fn } of members) {
    // An arrow's `this` is the module's, and says nothing about the class.
    const receiver = fn.type === 'ArrowFunctionExpression' ? 'void 0' : 'this';
    guardFunction(out, fn, { key: literal(key), isStatic, receiver });
  }
}

/**
 * Guards the functions that a constructor assigns to the instance, which is what compilers make of
 * function fields. Returns their keys.
 */
export function guardLoweredFields(out: ClassEdits, body: t.BlockStatement): string[] {
  const root = { node: body, parent: undefined, list: undefined };
  const keys: string[] = [];
  let self: string | undefined;

  const guard = (key: string | undefined, fn: AssignedMember['fn'] | undefined): void => {
    if (key === undefined || key.startsWith('#') || !fn) return;
    // What was an arrow reaches its instance through `_this`, however it is called.
    const receiver = fn.type === 'ArrowFunctionExpression' ? 'this' : (self ?? 'this');
    guardFunction(out, fn, { key: literal(key), isStatic: false, receiver });
    keys.push(key);
  };
  const isInstance = (node: t.Node | undefined): boolean => {
    if (node?.type === 'Identifier') return node.name === self;
    // As in `_super.call(this) || this`.
    if (node?.type === 'LogicalExpression') return isInstance(node.right);
    if (node?.type !== 'CallExpression') return node?.type === 'ThisExpression';
    return /assertThisInitialized\d*$/.test(calleeName(node)) && isInstance(node.arguments[0]);
  };

  for (const step of stepsOf(root, body.body)) {
    const { targets, value } = bindingOf(step);
    for (const target of targets) {
      if (target.type === 'Identifier') {
        if (isInstance(value.node) || /^_this\d*$/.test(target.name)) self ??= target.name;
      } else if (target.type === 'MemberExpression' && isInstance(target.object)) {
        guard(fixedKey(target.property, target.computed), functionIn(value.node));
      }
    }
    if (value.node.type === 'CallExpression' && isInstance(value.node.arguments[0])) {
      const defined = definedBy(value.node);
      guard(defined?.key, defined?.fn);
    }
  }
  return keys;
}

function guardFunction(out: ClassEdits, fn: AssignedMember['fn'], member: Member): void {
  // One function can be assigned under several keys, and has room for one guard.
  if (!out.edits.claim(fn)) return;
  if (fn.type === 'ArrowFunctionExpression') guardArrow(out, fn, member);
  else guardMethod(out, fn, member);
}
