import { afterEach, expect, test } from '@jest/globals';
import { clear, registerProxy } from 'classy';
import { convert, Rates } from './prices';

afterEach(clear);

test('converts at the current rate', () => {
  registerProxy(Rates, { of: () => 2 });
  expect(convert(21)).toBe(42);
});
