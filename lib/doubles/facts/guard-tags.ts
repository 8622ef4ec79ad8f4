import { sourceOf } from '../../common/function-text.js';
import type { Key, Site } from '../../runtime/slots.js';

/** A function that is kept under two keys has a guard for only one of them. */
export function guardsKey(fn: unknown, { id }: Site, key: Key): boolean {
  const text = sourceOf(fn);
  if (!text.includes(`${id}.`)) return false;
  const question = `\\${id}\\.(?:call|read|write)\\w*(?:\\[|\\([^,]+,)`;
  const found = new RegExp(question + /("(?:[^"\\]|\\.)*")?/.source).exec(text);
  // A computed key does not show in the text.
  return found !== null && (found[1] === undefined || JSON.parse(found[1]) === key);
}

// Under coverage, jest prints the code anew, with spaces.
const GUARD = /(\$c[a-z\d]+_m)\.call(?:\[|Arrow\((?:this|void 0),\s*)("(?:[^"\\]|\\.)*")/;

/** For a guarded function at the top level of a module: the module's id, and the function's key there. */
export function moduleGuardOf(value: unknown): { id: string; key: string } | undefined {
  const [, id, key] = GUARD.exec(sourceOf(value)) ?? [];
  return id && key ? { id, key: JSON.parse(key) as string } : undefined;
}

export function isGuardedMember(value: unknown): boolean {
  return /^[^{]*\{\s*(?:\/\*.*?\*\/\s*)?if\s*\(typeof \$c[a-z\d]+_\d+\s*==\s*"object"\s*&&\s*"active"/.test(
    sourceOf(value),
  );
}
