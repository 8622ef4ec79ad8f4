// Nothing notifies classy of a `push`. Comparing a list with a copy costs far less than reading its module
// again.
import util = require('node:util');
import { CONTAINER_DEPTH, walk } from './containers.js';

/** An array or a plain object, and its contents at the time of the snapshot. */
export interface Snapshot {
  readonly container: Record<string, unknown>;
  /** None for an array. */
  readonly keys: readonly string[] | undefined;
  readonly values: readonly unknown[];
}

const valueAt = (container: object, key: string): unknown =>
  Reflect.getOwnPropertyDescriptor(container, key)?.value;

/** Takes snapshots of `value`, and of the arrays and plain objects inside it. */
export function snapshotsOf(value: unknown): Snapshot[] {
  const containers = new Map<object, number>();
  walk(value, CONTAINER_DEPTH, () => undefined, containers);
  return [...containers.keys()].flatMap((each) => {
    if (
      typeof each === 'function' ||
      util.types.isProxy(each) ||
      util.types.isModuleNamespaceObject(each)
    )
      return [];
    const keys = Array.isArray(each) ? undefined : Object.keys(each);
    const values = keys ? keys.map((key) => valueAt(each, key)) : [...(each as unknown[])];
    return { container: each as Snapshot['container'], keys, values };
  });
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
