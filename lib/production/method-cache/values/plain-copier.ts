import { isObject } from '../../../common/checks.js';

const { types } = process.getBuiltinModule('node:util');

export type Copier = () => unknown;
type Fields = Record<PropertyKey, unknown>;

/**
 * Gives a function that makes copies of a value as it is now, several times faster than a serializer does.
 * That is for a tree of plain objects, arrays and dates. For any other value it gives nothing.
 */
export function plainCopier(value: unknown, seen = new Set<object>()): Copier | undefined {
  if (typeof value === 'function') return undefined;
  if (typeof value !== 'object' || value === null) return () => value;
  if (seen.has(value)) return undefined;
  seen.add(value);
  const prototype = Reflect.getPrototypeOf(value);
  const keys = Reflect.ownKeys(value);
  if (prototype === Date.prototype && keys.length === 0 && types.isDate(value)) {
    const time = value.getTime();
    return () => new Date(time);
  }
  // Any property that was added to an array comes after its length.
  const isArray = prototype === Array.prototype && keys.at(-1) === 'length';
  if (!isArray && prototype !== Object.prototype) return undefined;

  const template = (isArray ? (value as unknown[]).slice() : { ...value }) as Fields;
  const nested: { key: PropertyKey; copier: Copier }[] = [];
  for (const key of Reflect.ownKeys(template)) {
    if (!isObject(template[key])) continue;
    const copier = plainCopier(template[key], seen);
    if (!copier) return undefined;
    nested.push({ key: isArray ? Number(key) : key, copier });
    template[key] = undefined;
  }
  return () => {
    const copy = (Array.isArray(template) ? template.slice() : { ...template }) as Fields;
    for (const { key, copier } of nested) copy[key] = copier();
    return copy;
  };
}
