import type * as t from '@babel/types';
import { childOf, type Path } from './find.js';
import {
  bindingOf,
  calleeName,
  definedBy,
  functionIn,
  type FunctionNode,
  propertyOf,
  referenceOf,
  stepsOf,
} from './steps.js';
import { fixedKey } from './syntax.js';

export interface AssignedMember {
  readonly key: string;
  readonly isStatic: boolean;
  readonly fn: FunctionNode | t.ObjectMethod;
}

/** A function or class, with what the statements beside it add to it. */
export interface Shape {
  readonly path: Path;
  /** How those statements refer to it. */
  readonly references: string[];
  readonly members: AssignedMember[];
  /** Whether they use it as a class. */
  isUsedAsClass: boolean;
  /** The last step that builds it. */
  lastStep: Path;
}

interface Place {
  readonly shape: Shape;
  readonly isStatic: boolean;
}

/** Reads a list of statements for classes that are put together by assignments and helper calls. */
export function shapesIn(owner: Path, list: t.Node[]): Shape[] {
  const steps = stepsOf(owner, list);
  const reader = new ShapeReader();
  // Declarations are hoisted, and steps above one may already be about it.
  for (const step of steps) {
    const { node } = step;
    const isDeclaration = node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration';
    if (isDeclaration && node.id) reader.add(step, [node.id.name], step);
  }
  for (const step of steps) reader.read(step);
  return reader.shapes;
}

class ShapeReader {
  readonly shapes: Shape[] = [];
  readonly #places = new Map<string | undefined, Place>();

  add(path: Path, references: string[], step: Path): void {
    const shape: Shape = { path, references, members: [], isUsedAsClass: false, lastStep: step };
    this.shapes.push(shape);
    for (const reference of references) this.#name(reference, { shape, isStatic: true });
  }

  read(step: Path): void {
    const { targets, value } = bindingOf(step);
    const { node } = value;
    const references = targets.flatMap((target) => referenceOf(target) ?? []);
    if (step.parent?.node.type === 'ExportDefaultDeclaration') references.push('exports.default');
    if (node.type === 'CallExpression') this.#readCall(node, step);
    for (const target of targets) this.#readAssignment(target, node, references, step);

    const aliased = this.#places.get(referenceOf(node));
    if (aliased) {
      for (const reference of references) this.#alias(reference, aliased);
    } else if (mayBeClass(node)) {
      const own = references.filter((reference) => !/\.prototype\b/.test(reference));
      if (own.length > 0 && targets.length > 0) this.add(value, own, step);
    }
  }

  #name(reference: string, place: Place): void {
    this.#places.set(reference, place);
    if (place.isStatic) this.#places.set(`${reference}.prototype`, { ...place, isStatic: false });
  }

  #alias(reference: string, place: Place): void {
    // `Sub.prototype = Base.prototype` does not make Sub's prototype an alias worth following.
    if (reference.endsWith('.prototype')) return;
    this.#name(reference, place);
    if (place.isStatic) place.shape.references.push(reference);
  }

  #readAssignment(target: t.Node, value: t.Node, references: string[], step: Path): void {
    if (target.type !== 'MemberExpression') return;
    const place = this.#places.get(referenceOf(target.object));
    if (!place) return;
    const key = fixedKey(target.property, target.computed);
    if (!place.isStatic || key !== 'prototype') {
      this.#touch(place, step);
      this.#addMember(place, key, functionIn(value));
    } else if (/^(Object|Call|New)Expression$/.test(value.type)) {
      // Anything else is a throwaway function that borrows a prototype, as `inherits` helpers have.
      const prototype = { ...place, isStatic: false };
      this.#touch(prototype, step);
      this.#addLiteral(prototype, value);
      for (const reference of references) this.#alias(reference, prototype);
    }
  }

  #readCall(call: t.CallExpression, step: Path): void {
    const [subject, ...rest] = call.arguments;
    const place = this.#places.get(referenceOf(subject));
    if (!place) return;
    const name = calleeName(call);
    const prototype = { ...place, isStatic: false };
    const defined = definedBy(call);

    if (/(inherits(Loose)?|__extends)\d*$/i.test(name)) {
      this.#touch(prototype, step);
    } else if (/createClass\d*$/.test(name)) {
      this.#touch(prototype, step);
      this.#addDescriptors(prototype, rest[0]);
      this.#addDescriptors(place, rest[1]);
    } else if (defined || !place.isStatic) {
      this.#touch(place, step);
      this.#addMember(place, defined?.key, defined?.fn);
      if (name === 'Object.assign') for (const source of rest) this.#addLiteral(place, source);
    }
  }

  #touch({ shape, isStatic }: Place, step: Path): void {
    shape.isUsedAsClass ||= !isStatic;
    if ((step.node.end ?? 0) > (shape.lastStep.node.end ?? 0) || isHoisted(shape.lastStep)) {
      shape.lastStep = step;
    }
  }

  #addMember({ shape, isStatic }: Place, key?: string, fn?: AssignedMember['fn']): void {
    if (key !== undefined && key !== 'constructor' && fn) shape.members.push({ key, isStatic, fn });
  }

  #addLiteral(place: Place, literal: t.Node): void {
    for (const property of literal.type === 'ObjectExpression' ? literal.properties : []) {
      if (property.type === 'SpreadElement') continue;
      const key = fixedKey(property.key, property.computed);
      if (property.type === 'ObjectProperty')
        this.#addMember(place, key, functionIn(property.value));
      else if (property.kind === 'method') this.#addMember(place, key, property);
    }
  }

  #addDescriptors(place: Place, list: t.Node | undefined): void {
    for (const descriptor of list?.type === 'ArrayExpression' ? list.elements : []) {
      const key = propertyOf(descriptor, 'key');
      this.#addMember(
        place,
        key && fixedKey(key, true),
        functionIn(propertyOf(descriptor, 'value')),
      );
    }
  }
}

/** The call is for a function that is called on the spot, and may return a class that it made. */
function mayBeClass(node: t.Node): boolean {
  if (node.type === 'CallExpression') return node.callee.type === 'FunctionExpression';
  return node.type === 'FunctionExpression' || node.type === 'ClassExpression';
}

/** A hoisted function is whole before its own place in the list is reached. */
function isHoisted(step: Path): boolean {
  return step.node.type === 'FunctionDeclaration';
}

/** Babel's form for a class with no members: `_createClass(function Empty() {})`. */
export function inlineClassIn(path: Path): Path<t.FunctionExpression> | undefined {
  const { node } = path;
  if (node.type !== 'CallExpression' || !/createClass\d*$/.test(calleeName(node))) return undefined;
  const [first] = node.arguments;
  return first?.type === 'FunctionExpression' ? childOf(path, first) : undefined;
}
