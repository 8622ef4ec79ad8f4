// Taken now, since programs replace it.
const functionToString = Reflect.get(Function.prototype, 'toString');

/** The text of a function, and none for any other value. */
export function sourceOf(fn: unknown): string {
  return typeof fn === 'function' ? Reflect.apply(functionToString, fn, []) : '';
}

export function isClassSyntax(value: unknown): boolean {
  return /^class\b/.test(sourceOf(value)) && Object.hasOwn(value as object, 'prototype');
}
