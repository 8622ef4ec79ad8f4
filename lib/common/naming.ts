export function describeMember(className: string, key: string | symbol): string {
  // The double of a function has one member, which has no name.
  if (key === '()') return className;
  return typeof key === 'symbol' ? `${className}[${key.description}]` : `${className}.${key}`;
}

/** The name of a class, or of an object's class. */
export function classNameOf(value: unknown): string {
  const type = typeof value === 'function' ? value : (value as object | undefined)?.constructor;
  return type?.name || 'Object';
}

/** Text as part of a regular expression. */
export function escaped(text: string): string {
  return text.replace(/\W/g, '\\$&');
}
