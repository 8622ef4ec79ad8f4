import { sourceOf } from '../../common/function-text.js';
import { classOf, isNative, prototypesFrom } from '../../common/prototypes.js';
import { writtenClass } from './functions.js';

// What compilers make of `#private` members.
const PRIVATE_HELPER = /\b_+(?:classPrivate(?:Field|Method)|private(?:Add|Get|Set))/;
const BEFORE_STATIC_NAME = /\bstatic\s+(?:(?:async|get|set|accessor)\b\s*)?\*?\s*$/;

const usesPrivate = new WeakMap<object, boolean>();
const hidesState = new WeakMap<object, boolean>();

/** The classes that `prototype` and its parents belong to. */
function classesFrom(prototype: object | null): NewableFunction[] {
  return prototypesFrom(prototype)
    .flatMap((link) => classOf(link) ?? [])
    .map(writtenClass);
}

function declaresPrivate(source: string): boolean {
  if (PRIVATE_HELPER.test(source)) return true;
  if (!source.includes('#')) return false;
  const { tokenizer, tokTypes } = require('acorn') as typeof import('acorn');
  try {
    const names = [...tokenizer(source, { ecmaVersion: 'latest' })].filter(
      ({ type }) => type === tokTypes.privateId,
    );
    const nameOf = ({ start, end }: { start: number; end: number }): string =>
      source.slice(start, end);
    const statics = names
      .filter(({ start }) => BEFORE_STATIC_NAME.test(source.slice(Math.max(0, start - 40), start)))
      .map(nameOf);
    return names.some((token) => !statics.includes(nameOf(token)));
  } catch {
    // Syntax that is newer than the tokenizer.
    return source.includes('.#');
  }
}

export function hasPrivateMembers(prototype: object | null): boolean {
  return classesFrom(prototype).some((type) => {
    if (!usesPrivate.has(type)) usesPrivate.set(type, declaresPrivate(sourceOf(type)));
    return usesPrivate.get(type);
  });
}

/** Whether instances have state that only their constructor can give them, and no proxy can reach. */
export function hasHiddenState(prototype: object | null): boolean {
  if (!prototype) return false;
  if (!hidesState.has(prototype)) {
    const isBuiltIn = classesFrom(prototype).some(
      (type) => isNative(type) && !type.name.endsWith('Error'),
    );
    hidesState.set(prototype, isBuiltIn || hasPrivateMembers(prototype));
  }
  return hidesState.get(prototype) === true;
}
