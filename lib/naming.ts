export function describeMember(className: string, key: string | symbol): string {
  return typeof key === 'symbol' ? `${className}[${key.description}]` : `${className}.${key}`;
}
