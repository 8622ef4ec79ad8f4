import { aName, type Expectation } from '../../common/checks.js';

const isPositive = (value: unknown): boolean => typeof value === 'number' && value > 0;

export const aTtl: Expectation = ['a number of seconds above 0', isPositive];
export const aCount: Expectation = [
  'a whole number above 0',
  (value) => Number.isSafeInteger(value) && isPositive(value),
];
export const aKey: Expectation = [
  'a template or a function',
  (value) => aName[1](value) || typeof value === 'function',
];
export const aKeyGenerator: Expectation = [
  "'readable', 'hashed' or a function",
  (value) => value === 'readable' || value === 'hashed' || typeof value === 'function',
];

export function anArrayOf(wanted: string, test: (item: unknown) => boolean): Expectation {
  return [`an array of ${wanted}`, (value) => Array.isArray(value) && value.every(test)];
}
