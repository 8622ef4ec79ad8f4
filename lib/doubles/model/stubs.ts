// The shape that the stubs of sinon, jest, vitest and node:test share.
interface Stub {
  readonly isSinonProxy?: boolean;
  readonly callCount?: number;
  readonly defaultBehavior?: { readonly resolveThis?: boolean } | null;
  readonly mock?: { readonly calls?: readonly unknown[] };
}

export function isStub(value: unknown): value is Stub {
  return (
    typeof value === 'function' && !!((value as Stub).isSinonProxy ?? (value as Stub).mock?.calls)
  );
}

export function wasCalled(value: unknown): boolean {
  return isStub(value) && (value.callCount ?? value.mock?.calls?.length ?? 0) > 0;
}

/** After sinon's `resolvesThis()`. */
export function resolvesThis(value: unknown): boolean {
  return isStub(value) && value.defaultBehavior?.resolveThis === true;
}

/**
 * Whether a stub's property belongs to the stub library, as `returns` and `mockReset` do. Such a property is no
 * member of a double.
 */
export function isPartOfStub(value: object, key: string | symbol): boolean {
  if (!isStub(value)) return false;
  const isListed = Object.prototype.propertyIsEnumerable.call(value, key);
  return !isListed || /^(?:mock|_|getMock|withImplementation)/.test(String(key));
}

export function hasStubAt(owner: object, key: string | symbol): boolean {
  return isStub(Reflect.getOwnPropertyDescriptor(owner, key)?.value);
}
