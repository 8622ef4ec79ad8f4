const fs = require('node:fs');
const test = require('ava');
const { example } = require('../../helpers/example.js');

test('the example of interceptors places an order, and reports a failure and a denial', async (t) => {
  const app = example(t, 'intercept');
  const printed = await app.run(app.script('start'));
  for (const line of [/^placed tea$/m, /failed: out of stock/, /denied/, /stored \[ '2 x tea' \]/])
    t.regex(printed, line);
});

test('the example of lazy objects opens the catalogue only on first use', async (t) => {
  const app = example(t, 'lazy');
  t.is(
    await app.run(app.script('start')),
    '/authors/7 false false\nopening the catalogue\nAnonymous true true\n',
  );
});

test("the first run records an unexported class's answers, and the next replays them", async (t) => {
  const app = example(t, 'record-replay');
  fs.rmSync(app.file('recordings'), { recursive: true, force: true });
  t.regex(await app.run(app.script()), /asking for USD[^]*pass 1/);
  const replayed = await app.run(app.script());
  t.regex(replayed, /pass 1/);
  t.notRegex(replayed, /asking/);
});

test("stored values have the types of jest's sandbox", async (t) => {
  const app = example(t, 'jest', {
    'cache.test.js': `
      const { Cacheable, configureCache, fileStore } = require('classy/cache');
      const { createProxy } = require('classy/intercept');
      configureCache({ pools: { default: { layers: [fileStore('stored')] } } });
      test('hits', () => {
        const get = jest.fn((id) => ({ id, at: new Date(0), all: new Map([[1, Buffer.from('a')]]) }));
        const proxy = createProxy({ get(id) { return get(id); } }, [Cacheable({ tags: 'of:{id}' })]);
        expect(proxy.get([{ a: new Date(1) }])).toStrictEqual(proxy.get([{ a: new Date(1) }]));
        expect(get).toHaveBeenCalledTimes(1);
      });`,
  });
  t.regex(await app.run('jest cache.test'), /1 passed/);
});
