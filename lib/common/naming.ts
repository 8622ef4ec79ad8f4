export function describeMember(className: string, key: string | symbol): string {
  return typeof key === 'symbol' ? `${className}[${key.description}]` : `${className}.${key}`;
}

/** The name of a class, or of an object's class. */
export function classNameOf(value: unknown): string {
  const type = typeof value === 'function' ? value : (value as object | undefined)?.constructor;
  return type?.name || 'Object';
}
