import type * as t from '@babel/types';
import { childOf, type Path } from './find.js';
import { type AssignedFunction, MemberValues, propertiesOf } from './member-values.js';
import { bindingOf, calleeName, referenceOf, stepsOf } from './steps.js';
import { fixedKey } from './syntax.js';

export interface AssignedMember extends AssignedFunction {
  readonly isStatic: boolean;
}

/** A function or class, with what the statements beside it add to it. */
export interface Shape {
  readonly path: Path;
  /** The references by which those statements name the function or class. */
  readonly references: string[];
  readonly members: AssignedMember[];
  /** Whether those statements use the function as a class. */
  isUsedAsClass: boolean;
  /** The step after which the class has every member that the text shows, and the last step that may add more. */
  ready: Step;
  last: Step;
}

export interface Step {
  readonly path: Path;
  /** How the step reaches the function. An earlier reference may be out of date by then. */
  readonly reference: string;
}

/** Babel's helper, and swc's. */
export const CREATE_CLASS = /create(?:Class|_class)\d*(?:\._)?$/;

interface MemberOwner {
  readonly reference: string;
  readonly shape: Shape;
  readonly isStatic: boolean;
}

/** Reads a list of statements for classes that are put together by assignments and helper calls. */
export function shapesIn(source: string, owner: Path, list: t.Node[]): Shape[] {
  const steps = stepsOf(owner, list);
  const reader = new ShapeReader(new MemberValues(source, list));
  // A function declaration is hoisted, so steps above the declaration may already concern the function.
  for (const step of steps) {
    const { node } = step;
    const isDeclaration = node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration';
    if (isDeclaration && node.id) reader.add(step, [node.id.name], step);
  }
  for (const step of steps) reader.read(step);
  // So are exports.
  for (const step of steps) reader.readExports(step);
  return reader.shapes;
}

class ShapeReader {
  readonly shapes: Shape[] = [];
  readonly #places = new Map<string | undefined, MemberOwner>();

  constructor(readonly values: MemberValues) {}

  add(path: Path, references: string[], step: Path): void {
    const first = { path: step, reference: references[0] as string };
    const shape: Shape = {
      path,
      references,
      members: [],
      isUsedAsClass: false,
      ready: first,
      last: first,
    };
    this.shapes.push(shape);
    for (const reference of references) this.#name(reference, { shape, reference, isStatic: true });
  }

  read(step: Path): void {
    const { targets, value } = bindingOf(step);
    const { node } = value;
    const references = targets.flatMap((target) => referenceOf(target) ?? []);
    if (node.type === 'CallExpression') this.#readCall(node, step);
    for (const target of targets) this.#readAssignment(target, node, references, step);

    const aliased = this.#places.get(referenceOf(node));
    if (aliased) {
      for (const reference of references) this.#alias(reference, aliased);
    } else if (mayBeClass(node)) {
      const own = references.filter((reference) => !/\.prototype\b/.test(reference));
      if (own.length > 0) this.add(value, own, step);
    }
  }

  readExports({ node, parent }: Path): void {
    const exported = (name: string | undefined, value: t.Node): void => {
      const place = this.#places.get(referenceOf(value));
      if (name && place?.isStatic) place.shape.references.push(`exports.${name}`);
    };
    if (parent?.node.type === 'ExportDefaultDeclaration') exported('default', node);
    if (node.type === 'ExportSpecifier') exported(fixedKey(node.exported, false), node.local);
    if (node.type !== 'CallExpression' || calleeName(node) !== '__export') return;
    // esbuild's form: __export(exports, { default: () => Mailer })
    for (const [name, getter] of propertiesOf(node.arguments[1])) {
      if (getter.type === 'ArrowFunctionExpression') exported(name, getter.body);
    }
  }

  #name(reference: string, place: MemberOwner): void {
    this.#places.set(reference, place);
    if (place.isStatic) this.#places.set(`${reference}.prototype`, { ...place, isStatic: false });
  }

  #alias(reference: string, place: MemberOwner): void {
    // `Sub.prototype = Base.prototype` does not make Sub's prototype an alias worth following.
    if (reference.endsWith('.prototype')) return;
    this.#name(reference, place.isStatic ? { ...place, reference } : place);
    if (place.isStatic) place.shape.references.push(reference);
  }

  #readAssignment(target: t.Node, value: t.Node, references: string[], step: Path): void {
    if (target.type !== 'MemberExpression') return;
    const place = this.#places.get(referenceOf(target.object));
    if (!place) return;
    const key = fixedKey(target.property, target.computed);
    if (!place.isStatic || key !== 'prototype') {
      this.#extend(place, step, this.values.ofValue(key, value));
    } else if (!isBorrowing(place.shape.path.node, value)) {
      const prototype = { ...place, isStatic: false };
      this.#extend(prototype, step, this.values.ofLiteral(value));
      for (const reference of references) this.#alias(reference, prototype);
    }
  }

  #readCall(call: t.CallExpression, step: Path): void {
    const [subject, second, third] = call.arguments;
    const place = this.#places.get(referenceOf(subject));
    if (!place) return;
    const name = calleeName(call);
    const prototype = { ...place, isStatic: false };
    // Node's lexer takes a getter of `exports` for a named export only while it has no other statement.
    const isExports = /^(?:module\.)?exports$/.test(referenceOf(subject) ?? '');
    const defined = this.values.ofCall(call).filter(({ kind }) => !isExports || kind !== 'get');

    if (/(inherits(Loose)?|__extends)\d*(\._)?$/i.test(name)) {
      this.#extend(prototype, step, []);
    } else if (CREATE_CLASS.test(name)) {
      this.#extend(prototype, step, this.values.ofDescriptorList(second));
      this.#extend(place, step, this.values.ofDescriptorList(third));
    } else if (defined.length > 0 || !(place.isStatic || place.shape.isUsedAsClass)) {
      this.#extend(place, step, defined);
    } else if (!place.isStatic) {
      // The call may be a mixin's, or a test's `sinon.stub(Job.prototype, 'run')` long after the class is
      // in use.
      place.shape.last = { path: step, reference: place.reference };
    }
  }

  #extend(
    { shape, reference, isStatic }: MemberOwner,
    step: Path,
    added: AssignedFunction[],
  ): void {
    shape.isUsedAsClass ||= !isStatic;
    shape.members.push(...added.map((member) => ({ ...member, isStatic })));
    shape.ready = shape.last = { path: step, reference };
  }
}

/** Helpers for inheritance lend a prototype to a throwaway function, which is no class. */
function isBorrowing(fn: t.Node, prototype: t.Node): boolean {
  if (/^(Object|Call|New)Expression$/.test(prototype.type)) return false;
  const isEmpty =
    'params' in fn &&
    'body' in fn &&
    fn.body?.type === 'BlockStatement' &&
    fn.body.body.length === 0;
  return isEmpty || prototype.type !== 'Identifier';
}

/** The call is for a function that is called on the spot, and may return a class that it made. */
function mayBeClass(node: t.Node): boolean {
  if (node.type === 'CallExpression') return node.callee.type === 'FunctionExpression';
  return node.type === 'FunctionExpression' || node.type === 'ClassExpression';
}

/** Babel's form for a class with no members: `_createClass(function Empty() {})`. */
export function inlineClassIn(path: Path): Path<t.FunctionExpression> | undefined {
  const { node } = path;
  if (node.type !== 'CallExpression' || !CREATE_CLASS.test(calleeName(node))) return undefined;
  const [first] = node.arguments;
  return first?.type === 'FunctionExpression' ? childOf(path, first) : undefined;
}
