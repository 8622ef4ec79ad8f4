const test = require('ava');
const { project } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

const mailer = `function rate() { return 'real'; }\nclass Mailer { send() { return 'real'; } }\nmodule.exports = { Mailer, price: () => rate() };`;

scenario(
  'a file that is dropped from require.cache makes no name ambiguous, and is still doubled',
  { formats: ['commonjs'], files: { 'old.js': mailer, 'new.js': mailer } },
  ({ assert, clear, fails, findClass, registerFunctionProxy, registerProxy }) => {
    const old = require('./old.js');
    delete require.cache[require.resolve('./old.js')];
    registerProxy('Mailer', { send: () => 'double' });
    registerFunctionProxy('rate', () => 'double');
    const current = require('./new.js');
    for (const { Mailer, price } of [old, current])
      assert.deepEqual([new Mailer().send(), price()], ['double', 'double']);
    assert.equal(findClass('Mailer'), current.Mailer);
    clear();
    require('./old.js');
    fails(() => registerProxy('Mailer', {}), 'CLASSY_AMBIGUOUS_NAME');
    fails(() => registerFunctionProxy('rate', () => 1), 'CLASSY_AMBIGUOUS_NAME');
  },
);

test('the advice is to preload classy only where it was not', async (t) => {
  const app = project(t, {
    'early.js': `globalThis.Early = class Early {};`,
    'main.js': `
      const { init, registerProxy } = require('classy');
      init();
      for (const Class of [Early, eval('(cla' + 'ss Made {})')]) {
        try { registerProxy(Class, {}); } catch (error) { console.log(/preload|--require classy/i.test(error.message)); }
      }`,
  });
  const run = async (...flags) =>
    (await app.node(['--require', './early.js', ...flags, 'main.js'])).stdout;
  t.is(await run(), 'true\ntrue\n');
  t.is(await run('--require', 'classy/register'), 'false\nfalse\n');
  t.is(await run('--import', 'classy/register'), 'false\nfalse\n');
});
