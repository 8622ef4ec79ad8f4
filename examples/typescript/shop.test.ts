import { deepStrictEqual, throws } from 'node:assert';
import { afterEach, test } from 'node:test';
import { clear, registerProxy } from 'classy';
import { decorated, Products } from './shop';

afterEach(clear);

test('a double answers for new and for older instances', () => {
  const older = new Products('local');
  const { describe } = older;
  registerProxy('Products', {
    find: () => 'lamp',
    describe: () => 'a lamp',
    count: () => 7,
    currency: 'USD',
  });
  for (const products of [new Products(), older]) {
    deepStrictEqual([products.find(1), products.count(), products.currency], ['lamp', 7, 'USD']);
  }
  deepStrictEqual(
    [describe(1), new Products().connection, decorated.length],
    ['a lamp', undefined, 2],
  );
});

test('stack traces point into the TypeScript', () => {
  throws(() => new Products('local').find(1), { stack: /shop\.ts:34:11/ });
});
