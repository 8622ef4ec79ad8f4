import { clear, registerProxy } from 'classy';
import { afterEach, expect, test, vi } from 'vitest';
import { order, Warehouse } from './orders';

afterEach(clear);

test('doubles a project class and a class of a dependency', () => {
  registerProxy(Warehouse, { stock: () => 3 });
  const subject = registerProxy('rxjs#Subject', { next: vi.fn() });
  expect(order('lamp')).toBe(true);
  expect(subject.next).toHaveBeenCalledExactlyOnceWith('lamp');
});

test('is real again after clear()', () => {
  expect(() => order('lamp')).toThrow('would query');
});
