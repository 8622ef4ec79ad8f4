import { ClassyError, type ClassyErrorCode } from './errors.js';

/** What an option must be: the words for an error, and the test. */
export type Expectation = readonly [wanted: string, test: (value: unknown) => boolean];

export const aBoolean: Expectation = ['true or false', (value) => typeof value === 'boolean'];
export const aFunction: Expectation = ['a function', (value) => typeof value === 'function'];
export const aName: Expectation = [
  'a non-empty string',
  (value) => typeof value === 'string' && value !== '',
];
export const aString: Expectation = ['a string', (value) => typeof value === 'string'];
export const aClass: Expectation = [
  'a class',
  (value) => typeof value === 'function' && typeof value.prototype === 'object',
];
export const anObject: Expectation = [
  'an object',
  (value) => typeof value === 'object' && value !== null,
];
export const aRecord: Expectation = [
  'an object',
  (value) => anObject[1](value) && !Array.isArray(value),
];
export const aPath: Expectation = [
  'a path',
  (value) => typeof value === 'string' && value !== '' && !value.includes('\0'),
];

export function oneOrMore([wanted, test]: Expectation, least = 1): Expectation {
  return [
    `${wanted}, or an array of them`,
    (value) => [value].flat().length >= least && [value].flat().every(test),
  ];
}

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** A test for an object with these methods. */
export const having =
  (...names: string[]) =>
  (value: unknown): boolean =>
    isObject(value) && names.every((name) => typeof Reflect.get(value, name) === 'function');

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as Partial<PromiseLike<unknown>>).then === 'function';
}

export function show(value: unknown): string {
  const { inspect } = process.getBuiltinModule('node:util');
  const text = inspect(value, { depth: 0, breakLength: Infinity, maxStringLength: 80 });
  const line = text.replace(/\s*\n\s*/g, ' ');
  return line.length > 120 ? `${line.slice(0, 116)} ...` : line;
}

export function messageOf(error: unknown): string {
  const { message } = Object(error) as Partial<Error>;
  return typeof message === 'string' ? message : show(error);
}

export function check(
  what: string,
  value: unknown,
  [wanted, test]: Expectation,
  code: ClassyErrorCode = 'CLASSY_INVALID_ARGUMENT',
): void {
  if (!test(value)) throw new ClassyError(code, `${what} must be ${wanted}, not ${show(value)}.`);
}

export function checkOptions(
  where: string,
  options: unknown,
  expected: Readonly<Record<string, Expectation>>,
  code: ClassyErrorCode = 'CLASSY_INVALID_ARGUMENT',
): void {
  if (options === undefined) return;
  check(`${where}: the options`, options, aRecord, code);
  for (const [key, value] of Object.entries(options as object)) {
    const expectation = Object.hasOwn(expected, key) ? expected[key] : undefined;
    if (!expectation) {
      const known = Object.keys(expected).join(', ');
      const advice = known ? `Use one of: ${known}.` : 'It takes none.';
      throw new ClassyError(code, `${where}: unknown option ${show(key)}. ${advice}`);
    }
    if (value !== undefined) check(`${where}: ${key}`, value, expectation, code);
  }
}
