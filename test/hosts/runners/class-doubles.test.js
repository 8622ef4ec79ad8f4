const test = require('ava');
const { example } = require('../../helpers/example.js');

const SOURCES = {
  'shop.js': `
    class Orders { list() { return 'real'; } }
    class Shop extends Map {
      orders = new Orders();
      async open(hour) { return 'real ' + hour; }
      toJSON() { return 'real'; }
    }
    const make = () => class extends Shop {};
    export const Made = make();
    export const shops = Array.from({ length: 50 }, () => new Shop());
    export { Shop as Store };`,
  'barrel.js': `export { Store as Outlet, Made } from './shop.js';`,
};

const TESTS = `
  import { autoDouble, callOriginal, clear, registerProxy, registerProxyFactory } from 'classy';
  afterEach(clear);

  test('a name follows exports, before they load', async () => {
    registerProxy('./barrel.js#Outlet', { open: () => 'outlet' }, { partial: true });
    registerProxy('./barrel.js#Made', { open: () => 'made' });
    const { Outlet, Made } = await import('./barrel.js');
    expect([await new Outlet().open(), await new Made().open()]).toEqual(['outlet', 'made']);
  });

  test('an automatic double reaches nested members of older instances', async () => {
    const { Store, shops } = await import('./shop.js');
    const double = registerProxy(Store, autoDouble(Store, FN));
    double.orders.list.mockReturnValue('double');
    expect(shops.at(-1).orders.list()).toBe('double');
    const store = new Store();
    store.open(9);
    expect(store.open).toHaveBeenCalledWith(9);
    expect(shops[0].orders.list).toHaveBeenCalledTimes(1);
  });

  test('callOriginal, and a snapshot of a stand-in', async () => {
    const { Store } = await import('./shop.js');
    registerProxyFactory(Store, (id) => ({ id, open: async () => (await null, callOriginal(8)) }));
    const store = new Store(7);
    expect(await store.open()).toBe('real 8');
    expect(store).toMatchSnapshot();
    expect({ store }).toEqual({ store });
  });

  test('strict fails this test', () => void registerProxy('Stoer', {}));`;

for (const [runner, head, command] of [
  ['jest', '', 'jest --ci=false doubles'],
  [
    'vitest',
    `import { afterEach, expect, test, vi } from 'vitest';`,
    'vitest run doubles --update',
  ],
]) {
  test(`autoDouble, callOriginal, string targets and strict work under ${runner}`, async (t) => {
    const app = example(t, runner, {
      ...SOURCES,
      '.babelrc': '{ "presets": [["@babel/preset-env", { "targets": { "node": "current" } }]] }',
      'doubles.test.js': head + TESTS.replace('FN', runner === 'jest' ? 'jest.fn' : 'vi.fn'),
    });
    const printed = await app.run(command, { code: 1 });
    t.regex(printed, /1 failed\W+3 passed/);
    t.regex(printed, /'Stoer' matched no class/);
    t.regex(app.read('__snapshots__/doubles.test.js.snap'), /"id": 7/);
  });
}

test('strict fails a test under classy/ava, whose scope ends by itself', async (t) => {
  const app = example(t, 'ava', {
    'strict.test.js': `
      import { registerProxy } from 'classy';
      import test from 'classy/ava';
      test('misspelt', (t) => t.truthy(registerProxy('Stoer', {})));`,
  });
  t.regex(await app.run('ava strict.test.js', { code: 1 }), /misspelt[^]*'Stoer' matched no class/);
});
