// What the stubs of sinon, jest, vitest and node:test have in common.
interface Stub {
  readonly isSinonProxy?: boolean;
  readonly callCount?: number;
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
