// Finds the values that a module passes to the functions that it calls. Any of those functions may call
// such a value back.
import type * as t from '@babel/types';
import { placeOf } from './module-table.js';
import { referenceOf } from './steps.js';
import { forEachChild, withoutTypes } from './syntax.js';

/** These built-ins never call the values that they are given. */
export const KEEPS_ONLY = /^(?:Map|Set|WeakMap|WeakSet|Object\.(?:assign|freeze|seal))$/;

/** Each as `name`, `name.member`, `exports.member` or `this.member`. */
export function passedIn(program: t.Node): string[] {
  const passed = new Set<string>();
  const visit = (node: t.Node): void => {
    if ('arguments' in node && !KEEPS_ONLY.test(referenceOf(node.callee) ?? ''))
      for (const reference of node.arguments.flatMap(referencesIn)) passed.add(reference);
    forEachChild(node, visit);
  };
  visit(program);
  return [...passed];
}

/** A value inside a literal is passed along with the literal. A bound function is passed along with its result. */
function referencesIn(argument: t.Node | null): string[] {
  const node = argument && withoutTypes(argument);
  switch (node?.type) {
    case 'ArrayExpression':
      return node.elements.flatMap(referencesIn);
    case 'ObjectExpression':
      return node.properties.flatMap(referencesIn);
    case 'ObjectProperty':
      return referencesIn(node.value);
    case 'CallExpression':
      return referencesIn(node.callee).flatMap((callee) => /^(.+)\.bind$/.exec(callee)?.[1] ?? []);
    default:
      return [placeOf(node ?? undefined) ?? []].flat();
  }
}
