import type * as t from '@babel/types';
import { tagFor } from '../common/guard-tags.js';
import type { ClassEdits } from './edits.js';
import { guardDefault, guardDefaults, wrapKeepingName } from './guard-parameters.js';
import type { Guardable } from './member-values.js';
import { MODULE } from './plan.js';
import { endOf, skipTrivia, startOf } from './syntax.js';

export interface GuardedMember {
  /** An expression for the member's key. */
  readonly key: string;
  readonly isStatic: boolean;
  /** An expression for the object that the function is called on. */
  readonly receiver: string;
  /** Whether the function takes its name from the key, as one in a field does. */
  readonly isNamedByKey?: boolean;
}

export interface FunctionParts {
  readonly type: string;
  readonly params: t.Node[];
  readonly body: t.BlockStatement;
  readonly generator?: boolean;
}

const REST = '$classyRest';

/** Only the constructor of a base class has its instance from the start. */
export function constructorGuard(out: ClassEdits, isBase: boolean): string {
  const test = isBase
    ? `${out.watches()}&&${out.slot}.build(new.target,arguments,this)`
    : out.asks('build', 'new.target', 'arguments');
  return returnIf(out, test);
}

export function guardConstructor(out: ClassEdits, node: FunctionParts, isBase: boolean): void {
  guardDefaults(out, node.params, 'skipsBuild`${new.target}`');
  startBodyWith(out, node.body, constructorGuard(out, isBase));
}

/** A function can also be called without `new`: by a subclass, on its instance, or as a factory. */
export function guardFunctionConstructor(out: ClassEdits, node: FunctionParts): void {
  guardDefaults(out, node.params, 'skipsEntry`${this}`');
  unlinkArguments(out, node);
  startBodyWith(
    out,
    node.body,
    returnIf(
      out,
      `${out.watches()}&&${tagFor(out.slot, 'constructor')}&&${out.slot}.enter(this,arguments)`,
    ),
  );
}

export function guardMethod(out: ClassEdits, node: FunctionParts, member: GuardedMember): void {
  guardDefaults(out, node.params, skipsCall(member));
  unlinkArguments(out, node);
  const test = out.asksAbout(member.key, sided('call', member), member.receiver, 'arguments');
  startBodyWith(out, node.body, returnIf(out, test, node.generator));
}

/**
 * In sloppy code `arguments` is linked to the parameters, which makes V8 keep them on the heap, and a
 * call several times slower. A default value cuts the link, which nothing but the guard could see.
 */
function unlinkArguments(out: ClassEdits, { type, params, body }: FunctionParts): void {
  const last = params.at(-1);
  if (!last || !out.edits.isSloppy || type === 'ClassMethod' || body.directives.length > 0) return;
  const names = new Set(params.map((node) => node.type === 'Identifier' && node.name));
  if (names.size < params.length || names.has(false)) return;
  if (!/\b(?:arguments|eval)\b|\\u/.test(out.source.slice(startOf(body), endOf(body))))
    addParameter(out, last, `${REST}=0`);
}

export function guardGetter(out: ClassEdits, node: FunctionParts, member: GuardedMember): void {
  startBodyWith(
    out,
    node.body,
    returnIf(out, out.guards(member.key, sided('read', member), 'this', member.key)),
  );
}

/** `privateName` is a private instance member that the setter uses, if it uses any. */
export function guardSetter(
  out: ClassEdits,
  node: FunctionParts,
  member: GuardedMember,
  privateName?: string,
): void {
  const hasState = privateName ? [`${privateName} in this`] : [];
  const test = out.guards(
    member.key,
    sided('write', member),
    'this',
    member.key,
    'arguments[0]',
    ...hasState,
  );
  startBodyWith(out, node.body, `${out.hint}if(${test})return;`);
}

/**
 * An arrow has no `arguments`, so they are put together from its parameters and an added rest
 * parameter. Where destructuring hides them, the arrow goes behind a proxy that sees the call.
 */
function guardArrow(out: ClassEdits, node: t.ArrowFunctionExpression, member: GuardedMember): void {
  const names = node.params.map(parameterName);
  if (hidesArguments(node)) return relay(out, node, member);

  for (const parameter of node.params) {
    // Even a constant default would reach the double as an argument that nobody passed.
    if (parameter.type === 'AssignmentPattern') guardDefault(out, parameter, skipsCall(member));
  }
  const rest = node.params.at(-1)?.type === 'RestElement' ? names.pop() : addRest(out, node);
  // Each argument of this call makes the arrow's frame larger, so a module's function passes no receiver.
  const args = [rest, ...(out.owner === MODULE ? [] : [member.receiver]), ...names] as string[];
  guardArrowBody(
    out,
    node,
    out.guards(member.key, `${sided('callArrow', member)}[${member.key}]`, ...args),
  );
}

export function hidesArguments({ params, body }: t.ArrowFunctionExpression): boolean {
  // A rest parameter beside "use strict" is a syntax error.
  const hasDirective = body.type === 'BlockStatement' && body.directives.length > 0;
  return hasDirective || params.map(parameterName).includes(undefined);
}

export function guardArrowBody(
  out: ClassEdits,
  node: t.ArrowFunctionExpression,
  test: string,
): void {
  startWith(out, node, returnIf(out, test));
}

/** Puts a statement ahead of all that a function does. */
export function startWith(out: ClassEdits, node: t.Function, statement: string): void {
  if (node.body.type === 'BlockStatement') startBodyWith(out, node.body, statement);
  else out.edits.insertBeforeBody(node as t.ArrowFunctionExpression, statement, out.owner);
}

function relay(out: ClassEdits, node: t.Node, member: GuardedMember): void {
  const wrapper = `${out.slot}.relay(${member.receiver},${member.key},${member.isStatic})`;
  const before = `(${out.hint}${out.hasSlot}?${wrapper}:f=>f)(`;
  // A token that could not continue the arrow, and so ended its statement, could continue a call.
  const next = skipTrivia(out.source, endOf(node));
  const endsByLine = /^(?:[([`*/+-]|in(?:stanceof)?\b)/.test(out.source.slice(next, next + 11));
  const after = endsByLine ? ');' : ')';
  if (member.isNamedByKey)
    return wrapKeepingName(out, node, nameFor(out, member.key), before, after);
  // V8 labels a function, for stacks and coverage, after the names that it is assigned to. It would
  // not label an argument, and `prototype` is the one name that it leaves out.
  out.wrap(startOf(node), endOf(node), `${before}{}.prototype=`, after);
}

export function guardFunctionValue(out: ClassEdits, node: Guardable, member: GuardedMember): void {
  if (node.type === 'CallExpression') relay(out, node, member);
  else if (node.type === 'ArrowFunctionExpression') guardArrow(out, node, member);
  else guardMethod(out, node, member);
}

/** A key as an expression that also works where the slot is undeclared. */
export function nameFor(out: ClassEdits, key: string): string {
  return key.startsWith('"') ? key : `${out.hint}${out.hasSlot}?${key}:""`;
}

function returnIf(out: ClassEdits, test: string, isGenerator = false): string {
  return `${out.hint}if(${test})return ${isGenerator ? 'yield*' : ''}${out.slot}.result;`;
}

function parameterName(node: t.Node): string | undefined {
  if (node.type === 'AssignmentPattern') return parameterName(node.left);
  if (node.type === 'RestElement') return parameterName(node.argument);
  return node.type === 'Identifier' ? node.name : undefined;
}

function addRest(out: ClassEdits, node: t.ArrowFunctionExpression): string {
  const { source } = out;
  const headStart = node.typeParameters
    ? endOf(node.typeParameters)
    : startOf(node) + (node.async ? 'async'.length : 0);
  const open = skipTrivia(source, headStart);
  const last = node.params.at(-1);
  if (!last) {
    out.insert(open + 1, `...${REST}`);
  } else if (source[open] !== '(') {
    out.wrap(open, endOf(last), '(', `,...${REST})`);
  } else {
    addParameter(out, last, `...${REST}`);
  }
  return REST;
}

function addParameter(out: ClassEdits, last: t.Node, text: string): void {
  const next = skipTrivia(out.source, endOf(last));
  if (out.source[next] === ',') out.insert(next + 1, text);
  else out.insert(endOf(last), `,${text}`);
}

function skipsCall(member: GuardedMember): string {
  return `${sided('skipsCall', member)}\`\${${member.receiver}}\${${member.key}}\``;
}

function sided(question: string, member: GuardedMember): string {
  return member.isStatic ? `${question}Static` : question;
}

function startBodyWith(out: ClassEdits, body: t.BlockStatement, text: string): void {
  const directive = body.directives.at(-1);
  if (directive) out.insert(endOf(directive), `;${text}`);
  else out.insert(startOf(body) + 1, text);
}
