// A function has no identity that the rewriter could record, so each guard carries a tag: a string
// literal with its slot and its member's key. The tag is written and read here alone. It is code and
// no comment, since a tool that prints the file anew may drop those.
import { sourceOf } from './function-text.js';

export interface Tag {
  readonly slot: string;
  /** Empty for a computed key. Missing where the text only names the slot, as its declaration does. */
  readonly key: string | undefined;
}

/** Only characters that no tool would write in another way. */
export function tagFor(slot: string, key: string): string {
  const escape = (unit: string): string => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `"${slot}:${key.replace(/[^\w$.]/g, escape)}"`;
}

const TAG = /["'](\$c[a-z\d]+_(?:\d+|m))(?::([\w$.%]*))?["']/g;
const tags = new WeakMap<object, Tag[]>();

/** In the order of the text, so the function's own comes first. */
function tagsIn(fn: unknown): readonly Tag[] {
  if (typeof fn !== 'function') return [];
  let found = tags.get(fn);
  if (!found) {
    const unescape = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
    found = Array.from(sourceOf(fn).matchAll(TAG), ([, slot = '', key]) => ({
      slot,
      key: key?.replace(/%(.{4})/g, unescape),
    }));
    tags.set(fn, found);
  }
  return found;
}

/** A function that is kept under two keys has a guard for only one of them. */
export function guardsKey(fn: unknown, { id }: { readonly id: string }, key: unknown): boolean {
  const tag = tagsIn(fn).find(({ slot }) => slot === id);
  return tag?.key === '' || (tag !== undefined && tag.key === key);
}

/** Faster than `tagsIn`, and free of iterators, which the program may have replaced. */
export function hasConstructorGuard(fn: unknown, slot: string): boolean {
  return sourceOf(fn).includes(`${slot}:constructor`);
}

/** The tag of a function at the top level of a module. */
export function moduleTagOf(fn: unknown): Tag | undefined {
  return tagsIn(fn).find(({ slot, key }) => slot.endsWith('m') && !!key);
}

export function isGuardedMember(fn: unknown): boolean {
  const [first] = tagsIn(fn);
  return first?.key !== undefined && first.key !== 'constructor' && !first.slot.endsWith('m');
}

/** The tag of a function that has no guard, and only tells its module's slot that it runs. */
export function markFor(slot: string, offset: number): string {
  return `"${slot}#${offset}"`;
}

export function markIn(fn: unknown): Tag | undefined {
  const [, key, slot] = /["']((\$c[a-z\d]+_m)#\d+)["']/.exec(sourceOf(fn)) ?? [];
  return slot === undefined ? undefined : { slot, key };
}
