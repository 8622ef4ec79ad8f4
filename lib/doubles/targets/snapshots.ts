// Nothing tells of a `push`. To compare a list with a copy costs far less than to read its module again.
import util = require('node:util');
import { chainOf } from '../model/members.js';

/** An array or a plain object, and what it had. */
export interface Snapshot {
  readonly container: Record<string, unknown>;
  /** None for an array. */
  readonly keys: readonly string[] | undefined;
  readonly values: readonly unknown[];
}

const valueAt = (container: object, key: string): unknown =>
  Reflect.getOwnPropertyDescriptor(container, key)?.value;

/** For `value` and what lies up to `depth` steps inside it, as far as those have no more than `most` keys. */
export function snapshotsOf(value: unknown, depth: number, most: number): Snapshot[] {
  const found = new Map<object, Snapshot>();
  const visit = (each: unknown, left: number): void => {
    if (typeof each !== 'object' || !each || left === 0 || found.has(each)) return;
    if (util.types.isProxy(each) || (!Array.isArray(each) && chainOf(each).length > 1)) return;
    const keys = Array.isArray(each) ? undefined : Object.keys(each);
    if ((keys ?? (each as unknown[])).length > most) return;
    const values = keys ? keys.map((key) => valueAt(each, key)) : [...(each as unknown[])];
    found.set(each, { container: each as Snapshot['container'], keys, values });
    for (const inner of values) visit(inner, left - 1);
  };
  visit(value, depth);
  return [...found.values()];
}

export function isOutdated({ container, keys, values }: Snapshot): boolean {
  const now = keys && Object.keys(container);
  if ((now ?? container).length !== values.length) return true;
  for (let at = 0; at < values.length; at++) {
    const key = now?.[at];
    if (key !== keys?.[at]) return true;
    if (!Object.is(key === undefined ? container[at] : valueAt(container, key), values[at]))
      return true;
  }
  return false;
}
