/** Stands for a skipped default value. It can be destructured to any depth. */
export const blank: object = new Proxy(
  {},
  {
    get: (_, key) => (key === Symbol.iterator ? () => Array(64).fill(blank).values() : blank),
  },
);

export function argumentsOfArrow(named: unknown[], rest: unknown[]): unknown[] {
  const args = [...named.map((arg) => (arg === blank ? undefined : arg)), ...rest];
  // A parameter that was left out looks like an `undefined` argument. Leaving it out is far more common.
  while (rest.length === 0 && args.length > 0 && args.at(-1) === undefined) args.pop();
  return args;
}
