const test = require('ava');
const { example } = require('../helpers/example.js');

test('the example of interceptors', async (t) => {
  const app = example(t, 'intercept');
  const printed = await app.run(app.script('start'));
  for (const line of [/^placed tea$/m, /failed: out of stock/, /denied/, /stored \[ '2 x tea' \]/])
    t.regex(printed, line);
});

test('the example of lazy objects', async (t) => {
  const app = example(t, 'lazy');
  t.is(
    await app.run(app.script('start')),
    '/authors/7 false false\nopening the catalogue\nAnonymous true true\n',
  );
});
