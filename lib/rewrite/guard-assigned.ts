import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import type { Path } from './find.js';
import { guardFunctionValue, guardGetter, guardSetter } from './guard-functions.js';
import { type AssignedFunction, MemberValues } from './member-values.js';
import { resultOf } from './module-table.js';
import { literal } from './plan.js';
import type { AssignedMember } from './shapes.js';
import { bindingOf, calleeName, referenceOf, stepsOf } from './steps.js';
import { endOf, fixedKey, startOf } from './syntax.js';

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
export function guardLoweredFields(
  out: ClassEdits,
  body: t.BlockStatement,
  afterSuper = true,
): string[] {
  const { self, functions, superCall, lastDefinition } = readConstructor(out.source, body);
  // A setter on the prototype tells of an assignment, but not of a definition.
  const last = lastDefinition ?? (afterSuper ? superCall : undefined);
  if (last) out.insert(last.end, `;${out.hint}${out.shows(last.instance)};`);
  // An arrow that was compiled to a function reaches its instance through `_this`, however it is called.
  const receiverOf = ({ fn }: AssignedFunction): string =>
    fn.type === 'ArrowFunctionExpression' ? 'this' : (self ?? 'this');
  const methods = functions.filter(({ kind }) => kind === 'method');
  for (const method of methods) guard(out, method, false, receiverOf(method));
  return methods.map(({ key }) => key);
}

/** The end of a statement, and how the instance can be named there. */
interface Moment {
  readonly end: number;
  readonly instance: string;
}

interface ConstructorFacts {
  /** The variable in which the constructor keeps `this`. */
  self?: string;
  readonly functions: AssignedFunction[];
  writesToInstance: boolean;
  /**
   * The statement that gets the instance from the parent, and the last statement that defines a property on the
   * instance.
   */
  superCall?: Moment;
  lastDefinition?: Moment;
}

export function readConstructor(source: string, body: t.BlockStatement): ConstructorFacts {
  const values = new MemberValues(source, body.body);
  const facts: ConstructorFacts = { functions: [], writesToInstance: false };
  const isInstance = (node: t.Node | undefined): boolean => {
    if (node?.type === 'Identifier') return node.name === facts.self;
    // Compilers write `_super.call(this) || this`.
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
    if (node.type !== 'CallExpression') continue;
    const statement = statementOf(step);
    const moment = (instance: string): Moment | undefined =>
      statement && { end: endOf(statement), instance };
    const isLoweredSuper = facts.self !== undefined && referenceOf(targets[0]) === facts.self;
    if (node.callee.type === 'Super') facts.superCall = moment('this');
    else if (isLoweredSuper) facts.superCall = moment(facts.self as string);
    if (isInstance(node.arguments[0])) {
      if (/definePropert|publicField/.test(calleeName(node)))
        facts.lastDefinition = moment(
          node.arguments[0]?.type === 'ThisExpression' ? 'this' : (facts.self ?? 'this'),
        );
      facts.writesToInstance ||= /^Object\.(assign|definePropert)|classCallCheck\d*$/.test(
        calleeName(node),
      );
      facts.functions.push(...values.ofCall(node));
    }
  }
  return facts;
}

function statementOf({ node, parent, list }: Path): t.Node | undefined {
  if (!list) return parent && statementOf(parent);
  return node.type === 'ReturnStatement' ? undefined : node;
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
  // One function can be assigned under several keys, and can have only one guard.
  if (!out.edits.claim(fn)) return;
  const member = { key: literal(key), isStatic, receiver, isNamedByKey };
  if (kind === 'method') guardFunctionValue(out, fn, member);
  else if (fn.type !== 'ArrowFunctionExpression' && fn.type !== 'CallExpression') {
    (kind === 'get' ? guardGetter : guardSetter)(out, fn, member);
  }
}

/** The class in `Class.prototype[key] = value`, where the value is a function that nothing else has yet. */
export function computedMethodOf(source: string, path: Path): string | undefined {
  const { node } = path;
  if (node.type !== 'AssignmentExpression' || node.operator !== '=') return undefined;
  const { left, right } = node;
  if (left.type !== 'MemberExpression' || !left.computed || fixedKey(left.property, true))
    return undefined;
  const factory =
    right.type === 'CallExpression' && declaredAround(path, referenceOf(right.callee));
  // A parse for classes leaves out the body of a function with no `this` in it.
  const isMade =
    !!factory &&
    source.slice(startOf(factory), endOf(factory)).includes('this') &&
    resultOf(factory)?.type === 'FunctionExpression';
  const [name, part, more] = referenceOf(left.object)?.split('.') ?? [];
  // A symbol's method is for the language to call.
  const isMethod =
    (isMade || right.type === 'FunctionExpression') && left.property.type !== 'MemberExpression';
  return isMethod && part === 'prototype' && !more ? name : undefined;
}

/** The function of a name among the statements right beside an assignment. */
function declaredAround(path: Path, name: string | undefined): t.Node | undefined {
  return path.parent?.list?.find(
    (node) => node.type === 'FunctionDeclaration' && node.id?.name === name,
  );
}

/**
 * One function's text serves many keys, so the function can take no guard. A proxy reaches the
 * function, also through a bound copy.
 */
export function relayComputed(out: ClassEdits, value: t.Node): void {
  const relay = `(${out.hint}${out.hasSlot}?${out.slot}.relayComputed():f=>f)(`;
  out.wrap(startOf(value), endOf(value), relay, ')');
}
