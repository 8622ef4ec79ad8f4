import type * as t from '@babel/types';
import { usesIn } from '../common/tokens.js';
import { calleeName, referenceOf } from './steps.js';
import { endOf, fixedKey, isFunction, startOf, withoutTypes } from './syntax.js';

/** A node that can take a guard: inside a function, or around a call that makes a function. */
export type Guardable =
  | t.ArrowFunctionExpression
  | t.FunctionExpression
  | t.FunctionDeclaration
  | t.ObjectMethod
  | t.CallExpression;

/** A function that becomes a member by an assignment or a call, not by the syntax of a class. */
export interface AssignedFunction {
  readonly key: string;
  readonly kind: 'method' | 'get' | 'set';
  readonly fn: Guardable;
  /** Whether it takes its name from the key, as in an object literal. */
  readonly isNamedByKey?: boolean;
}

/** The function that a value is, past the wrappers that compilers and coverage tools put around one. */
export function functionIn(value: t.Node | null | undefined): Guardable | undefined {
  const node = value && withoutTypes(value);
  if (!node) return undefined;
  if (isFunction(node) || node.type === 'ObjectMethod') return node;
  if (node.type === 'SequenceExpression') return functionIn(node.expressions.at(-1));
  if (node.type !== 'CallExpression') return undefined;

  const { callee } = node;
  const name = calleeName(node);
  if (/^__name\d*$/.test(name)) return functionIn(node.arguments[0]);
  if (/asyncToGenerator\d*$/.test(name)) return node;
  if (callee.type === 'MemberExpression' && fixedKey(callee.property, callee.computed) === 'bind') {
    const isBoundToThis =
      node.arguments.length === 1 && node.arguments[0]?.type === 'ThisExpression';
    return isBoundToThis && callee.object.type === 'FunctionExpression' ? callee.object : undefined;
  }
  return callee.type === 'FunctionExpression' ? loweredAsyncIn(callee.body.body) : undefined;
}

/** Babel's `(function () { var _m = _asyncToGenerator(...); function m() {} return m; })()`. */
function loweredAsyncIn(statements: t.Statement[]): Guardable | undefined {
  const inits = statements.flatMap((node) =>
    node.type === 'VariableDeclaration' ? node.declarations : [],
  );
  const last = statements.at(-1);
  const isLowered = inits.some(({ init }) => functionIn(init)?.type === 'CallExpression');
  if (!isLowered || last?.type !== 'ReturnStatement') return undefined;
  return functionIn(last.argument) ?? declarationOf(statements, referenceOf(last.argument));
}

function declarationOf(
  list: t.Node[],
  name: string | undefined,
): t.FunctionDeclaration | undefined {
  return list.find(
    (node): node is t.FunctionDeclaration =>
      node.type === 'FunctionDeclaration' && node.id?.name === name,
  );
}

/** Finds the functions in what the statements of one list assign. */
export class MemberValues {
  #declared: Map<string | undefined, t.FunctionDeclaration> | undefined;
  #asked = 0;
  #uses: Map<string, number> | undefined;

  constructor(
    readonly source: string,
    readonly list: t.Node[],
  ) {}

  ofValue(
    key: string | undefined,
    value: t.Node | null | undefined,
    kind: AssignedFunction['kind'] = 'method',
  ): AssignedFunction[] {
    const fn = value?.type === 'Identifier' ? this.#usedOnce(value.name) : functionIn(value);
    const isMember = key !== undefined && key !== 'constructor' && !key.startsWith('#');
    return isMember && fn ? [{ key, kind, fn }] : [];
  }

  ofLiteral(literal: t.Node | undefined): AssignedFunction[] {
    return propertiesOf(literal).flatMap(([key, value]) => {
      const found = this.ofValue(key, value, value.type === 'ObjectMethod' ? value.kind : 'method');
      return found.map((member) => ({ ...member, isNamedByKey: member.fn === value }));
    });
  }

  ofDescriptor(key: string | undefined, descriptor: t.Node | null | undefined): AssignedFunction[] {
    return propertiesOf(descriptor).flatMap(([part, value]) => {
      const kind = part === 'value' ? 'method' : part;
      const isCode = kind === 'get' || kind === 'set' || part === 'value';
      // An arrow would be named after the part, and has no receiver to speak of.
      return isCode && value.type !== 'ArrowFunctionExpression'
        ? this.ofValue(key, value, kind as 'get')
        : [];
    });
  }

  /** Babel's `[{ key: 'send', value: function () {} }]`. */
  ofDescriptorList(list: t.Node | undefined): AssignedFunction[] {
    return (list?.type === 'ArrayExpression' ? list.elements : []).flatMap((descriptor) => {
      const key = propertiesOf(descriptor).find(([part]) => part === 'key')?.[1];
      return this.ofDescriptor(key && fixedKey(key, true), descriptor);
    });
  }

  /** Returns the functions that a call defines on its first argument. */
  ofCall(call: t.CallExpression): AssignedFunction[] {
    const [, second, third] = call.arguments;
    const name = calleeName(call);
    const key = second?.type === 'StringLiteral' ? second.value : undefined;
    if (name === 'Object.assign')
      return call.arguments.slice(1).flatMap((from) => this.ofLiteral(from));
    if (name === 'Object.defineProperty') return this.ofDescriptor(key, third);
    if (name === 'Object.defineProperties') {
      return propertiesOf(second).flatMap(([each, descriptor]) =>
        this.ofDescriptor(each, descriptor),
      );
    }
    return /(defineProperty|publicField)\d*$/.test(name) ? this.ofValue(key, third) : [];
  }

  /**
   * A declared function with any other use, such as a shared `noop`, belongs to no single class, and
   * gets no guard.
   */
  #usedOnce(name: string): t.FunctionDeclaration | undefined {
    this.#declared ??= new Map(
      this.list.flatMap((node) =>
        node.type === 'FunctionDeclaration' ? [[node.id?.name, node] as const] : [],
      ),
    );
    const declared = this.#declared.get(name);
    return declared && !this.#isShared(name) ? declared : undefined;
  }

  /** The tree may lack the bodies of functions, so the text is lexed. */
  #isShared(name: string): boolean {
    const texts = (): string[] =>
      this.list.map((node) => this.source.slice(startOf(node), endOf(node)));
    // For a few names, searching the statements that spell them costs less than indexing a whole bundle.
    if (++this.#asked > 16) return ((this.#uses ??= usesIn(texts().join(';'))).get(name) ?? 0) > 2;
    const spelling = texts().filter((text) => text.includes(name));
    let count = 0;
    return spelling
      .sort((a, b) => a.length - b.length)
      .some((text) => (count += usesIn(text).get(name) ?? 0) > 2);
  }
}

export function propertiesOf(
  object: t.Node | null | undefined,
): [key: string | undefined, value: t.Node][] {
  return (object?.type === 'ObjectExpression' ? object.properties : []).flatMap((property) => {
    if (property.type === 'SpreadElement') return [];
    return [
      [
        fixedKey(property.key, property.computed),
        property.type === 'ObjectMethod' ? property : property.value,
      ],
    ];
  });
}
