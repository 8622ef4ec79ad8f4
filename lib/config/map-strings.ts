/** A copy of some options, with each string in their arrays and plain objects changed. */
export function mapStrings(options: unknown, change: (text: string) => string): unknown {
  if (typeof options === 'string') return change(options);
  if (Array.isArray(options)) return options.map((each) => mapStrings(each, change));
  if (Object(options) !== options || Object.getPrototypeOf(options) !== Object.prototype)
    return options;
  const entries = Object.entries(options as object);
  return Object.fromEntries(entries.map(([key, value]) => [key, mapStrings(value, change)]));
}
