import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import { literal } from './plan.js';
import { endOf, isAnonymous, isInert, outerStartOf, startOf, withoutTypes } from './syntax.js';

/** Default values run before a function's body, so each needs a guard of its own. */
export function guardDefaults(out: ClassEdits, parameters: t.Node[], question: string): void {
  const visit = (node: t.Node | null): void => {
    switch (node?.type) {
      case 'AssignmentPattern':
        if (!isInert(node.right)) guardDefault(out, node, question);
        return visit(node.left);
      case 'ArrayPattern':
        return node.elements.forEach(visit);
      case 'ObjectPattern':
        return node.properties.forEach(visit);
      case 'ObjectProperty':
        return visit(node.value);
      case 'RestElement':
        return visit(node.argument);
      case 'TSParameterProperty':
        return visit(node.parameter);
    }
  };
  parameters.forEach(visit);
}

/**
 * `question` is a tagged template, not a call: tools that read parameter names split the text at
 * `,` and `)`. And `??=` is the one way to skip a value that V8's coverage counts as no branch.
 */
export function guardDefault(out: ClassEdits, node: t.AssignmentPattern, question: string): void {
  const name = node.left.type === 'Identifier' ? literal(node.left.name) : '""';
  const skip = `{v:${out.hint}${out.isActive}?${out.slot}.${question}:void 0}.v??=`;
  guardValue(out, node.right, skip, name);
}

/** Inserts `skip` before a value, so that the value need not run. `name` is the name that the value would infer. */
export function guardValue(out: ClassEdits, value: t.Node, skip: string, name: string): void {
  const inner = withoutTypes(value);
  out.insert(outerStartOf(value), skip);
  if (isAnonymous(inner)) wrapKeepingName(out, inner, name, '', '');
}

/** A function inside a larger expression infers no name, unless it is a property's value. */
export function wrapKeepingName(
  out: ClassEdits,
  node: t.Node,
  name: string,
  before: string,
  after: string,
): void {
  const key = name.startsWith('"') && name !== '"__proto__"' ? name : `[${name}]`;
  out.wrap(startOf(node), endOf(node), `${before}{${key}:`, `}[${name}]${after}`);
}
