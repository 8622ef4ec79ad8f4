/** The arguments of a class's constructor, where TypeScript can see them. */
export type ConstructorArguments<Target> = Target extends abstract new (
  ...args: infer Arguments
) => unknown
  ? Arguments
  : unknown[];

export interface StaticProxyOptions {
  /** Replace only what the double has, and leave the rest real. */
  partial?: boolean;
}

export interface ProxyOptions<Arguments extends unknown[] = unknown[]> extends StaticProxyOptions {
  /** Called with the arguments of each `new`. What it throws, `new` throws. */
  onConstruct?(this: void, ...args: Arguments): unknown;
  /** `false` keeps the class's own setters from running on a write to a stand-in. */
  setters?: boolean;
}

/** Returns the file in which a bare class name is meant: absolute, or from the project root. */
export type ClassLocator = (name: string) => string | undefined;
