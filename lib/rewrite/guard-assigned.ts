import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import { guardGetter, guardSetter, guardFunctionValue } from './guard-functions.js';
import { type AssignedFunction, MemberValues } from './member-values.js';
import type { AssignedMember } from './shapes.js';
import { bindingOf, calleeName, stepsOf } from './steps.js';
import { fixedKey, literal } from './syntax.js';

/** Guards the functions that statements beside a class assign to it. */
export function guardAssigned(out: ClassEdits, members: readonly AssignedMember[]): void {
  // An arrow's `this` is the module's, and says nothing about the class.
  for (const member of members)
    guard(out, member, member.isStatic, hasOwnThis(member) ? 'this' : 'void 0');
}

/**
 * Guards the functions that a constructor assigns to the instance, which is what compilers make of
 * function fields. Returns their keys.
 */
export function guardLoweredFields(out: ClassEdits, body: t.BlockStatement): string[] {
  const { self, functions } = readConstructor(out.source, body);
  // What was an arrow reaches its instance through `_this`, however it is called.
  const receiverOf = ({ fn }: AssignedFunction): string =>
    fn.type === 'ArrowFunctionExpression' ? 'this' : (self ?? 'this');
  const methods = functions.filter(({ kind }) => kind === 'method');
  for (const method of methods) guard(out, method, false, receiverOf(method));
  return methods.map(({ key }) => key);
}

interface ConstructorFacts {
  /** The variable in which it keeps `this`. */
  self?: string;
  readonly functions: AssignedFunction[];
  writesToInstance: boolean;
}

export function readConstructor(source: string, body: t.BlockStatement): ConstructorFacts {
  const values = new MemberValues(source, body.body);
  const facts: ConstructorFacts = { functions: [], writesToInstance: false };
  const isInstance = (node: t.Node | undefined): boolean => {
    if (node?.type === 'Identifier') return node.name === facts.self;
    // As in `_super.call(this) || this`.
    if (node?.type === 'LogicalExpression') return isInstance(node.right);
    if (node?.type !== 'CallExpression') return node?.type === 'ThisExpression';
    return /assertThisInitialized\d*$/.test(calleeName(node)) && isInstance(node.arguments[0]);
  };

  for (const step of stepsOf({ node: body, parent: undefined, list: undefined }, body.body)) {
    const {
      targets,
      value: { node },
    } = bindingOf(step);
    for (const target of targets) {
      if (target.type === 'Identifier') {
        if (isInstance(node) || /^_this\d*$/.test(target.name)) facts.self ??= target.name;
      } else if (target.type === 'MemberExpression' && isInstance(target.object)) {
        facts.writesToInstance = true;
        facts.functions.push(...values.ofValue(fixedKey(target.property, target.computed), node));
      }
    }
    if (node.type === 'CallExpression' && isInstance(node.arguments[0])) {
      facts.writesToInstance ||= /^Object\.(assign|definePropert)|classCallCheck\d*$/.test(
        calleeName(node),
      );
      facts.functions.push(...values.ofCall(node));
    }
  }
  return facts;
}

function hasOwnThis({ fn }: AssignedFunction): boolean {
  return fn.type !== 'ArrowFunctionExpression' && fn.type !== 'CallExpression';
}

function guard(
  out: ClassEdits,
  assigned: AssignedFunction,
  isStatic: boolean,
  receiver: string,
): void {
  const { key, kind, fn, isNamedByKey } = assigned;
  // One function can be assigned under several keys, and has room for one guard.
  if (!out.edits.claim(fn)) return;
  const member = { key: literal(key), isStatic, receiver, isNamedByKey };
  if (kind === 'method') guardFunctionValue(out, fn, member);
  else if (fn.type !== 'ArrowFunctionExpression' && fn.type !== 'CallExpression') {
    (kind === 'get' ? guardGetter : guardSetter)(out, fn, member);
  }
}
