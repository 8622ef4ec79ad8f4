export type Callable = (this: unknown, ...args: unknown[]) => unknown;

export interface Descriptor {
  value?: unknown;
  get?: Callable;
  set?: Callable;
  writable?: boolean;
  enumerable?: boolean;
  configurable?: boolean;
}
