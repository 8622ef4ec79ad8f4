import { withoutInsertions, withoutMarks } from './marks.js';

// Taken now, since programs replace it.
const functionToString = Reflect.get(Function.prototype, 'toString');

/** The text of a function as it runs, with its guards. None for any other value. */
export function sourceOf(fn: unknown): string {
  return typeof fn === 'function' ? withoutMarks(Reflect.apply(functionToString, fn, [])) : '';
}

/** The same without the guards. */
export function writtenTextOf(fn: unknown): string {
  return typeof fn === 'function' ? withoutInsertions(Reflect.apply(functionToString, fn, [])) : '';
}

export function isClassSyntax(value: unknown): boolean {
  return /^class\b/.test(sourceOf(value)) && Object.hasOwn(value as object, 'prototype');
}
