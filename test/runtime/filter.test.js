const test = require('ava');
const { FORMATS, allInFormat, project } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

const files = {
  'shop.js': `export class Money { amount() { return 'real'; } }\nexport class Mailer { send() { return 'real'; } }`,
};

for (const type of FORMATS) {
  test(`the filter holds before or after loading, on a cold or a warm cache (${type})`, async (t) => {
    const main = `
      import { registerProxy, setClassFilter } from 'classy';
      const when = process.argv[2];
      const filter = () => setClassFilter((name, file) => name !== 'Money' || !file.endsWith('shop.js'));
      if (when === 'before') filter();
      import('./shop.js').then(({ Money, Mailer }) => {
        if (when === 'after') filter();
        const attempts = [Money, 'Money', './shop.js#Money'].map((target) => {
          try { registerProxy(target, { amount: () => 'double' }); }
          catch (error) { return /Money: it is filtered out/.test(error.message) && error.code; }
        });
        registerProxy(Mailer, { send: () => 'double' });
        console.log(JSON.stringify([[...new Set(attempts)], new Money().amount(), new Mailer().send()]));
      });`;
    const { nodeFeatures } = require('../../dist/hosts/node/node-features.js');
    const sameThread = type === 'commonjs' || nodeFeatures.inThreadHooks;
    for (const runs of [
      ['before', 'never', 'before'],
      ['after', 'after'],
    ]) {
      const app = project(t, allInFormat(type, { ...files, 'main.js': main }), { type });
      for (const when of runs) {
        const { stdout, stderr } = await app.hooked(['main.js', when], { NODE_DEBUG: 'classy' });
        const [codes, amount, sent] = JSON.parse(stdout);
        const expected =
          when === 'never' ? [[null], 'double'] : [['CLASSY_NOT_INTERCEPTED'], 'real'];
        t.deepEqual([codes, amount, sent], [...expected, 'double']);
        t.is(/shop\.js: filtered Money/.test(stderr), when === 'before' && sameThread);
      }
    }
  });
}

scenario(
  'a filter outlasts clear(), and holds against a double registered earlier',
  { files },
  async ({ assert, clear, fails, load, registerProxy, setClassFilter }) => {
    const { Money } = await load('./shop.js');
    registerProxy(Money, { amount: () => 'double' });
    setClassFilter((name) => name !== 'Money');
    assert.equal(new Money().amount(), 'real');
    clear();
    fails(() => registerProxy(Money, {}), 'CLASSY_NOT_INTERCEPTED');
    setClassFilter(undefined);
    registerProxy(Money, { amount: () => 'double' });
    assert.equal(new Money().amount(), 'double');
  },
);

scenario(
  'a name registered before its filtered class loads is not ignored in silence',
  { config: { strict: false }, files },
  async ({ assert, clear, fails, load, registerProxy, setClassFilter, warningsFrom }) => {
    setClassFilter((name) => name !== 'Money');
    fails(() => registerProxy('./shop.js#Money', {}), 'CLASSY_NOT_INTERCEPTED', /filtered/);
    registerProxy('Money', {});
    await load('./shop.js');
    const [warning] = await warningsFrom(clear);
    assert.equal(warning.code, 'CLASSY_NOT_INTERCEPTED');
    assert.match(warning.message, /filtered/);
  },
);

const tree = Object.fromEntries(
  ['src/a', 'src/old/b', 'tools/c'].map((name) => [
    `${name}.js`,
    `export class ${name.at(-1).toUpperCase()} {}`,
  ]),
);

scenario(
  'globs in package.json keep files from being parsed',
  {
    files: tree,
    config: { include: 'src/**', exclude: ['./src/old'], cacheDir: 'tmp/rewrites' },
    ownCache: true,
  },
  async ({ assert, fails, load, registerProxy }) => {
    fails(() => registerProxy('./src/old/b.js#B', {}), 'CLASSY_NOT_INTERCEPTED', /excluded/);
    const [{ A }, { B }, { C }] = [
      await load('./src/a.js'),
      await load('./src/old/b.js'),
      await load('./tools/c.js'),
    ];
    registerProxy(A, {});
    for (const target of [B, C, 'B', 'C'])
      fails(() => registerProxy(target, {}), 'CLASSY_NOT_INTERCEPTED', /[bc]\.js is excluded/);
    assert.match((await load('node:fs')).readdirSync('tmp/rewrites').join(), /[\da-f]{16}\.classy/);
  },
);

scenario(
  'init() takes globs and a cache folder, also after the hook is on',
  { files: tree },
  async ({ assert, fails, init, load, registerProxy, setCacheDir }) => {
    const { readdirSync } = await load('node:fs');
    init({ exclude: ['src/**', '!src/old/**'], cacheDir: 'first' });
    const [{ A }, { B }] = [await load('./src/a.js'), await load('./src/old/b.js')];
    fails(() => registerProxy(A, {}), 'CLASSY_NOT_INTERCEPTED', /excluded/);
    registerProxy(B, {});
    setCacheDir('second');
    await load('./tools/c.js');
    assert.deepEqual([readdirSync('first').length, readdirSync('second').length], [1, 1]);
  },
);

scenario(
  'CLASSY_CACHE_DIR goes before package.json',
  { files: tree, config: { cacheDir: 'unused' }, env: { CLASSY_CACHE_DIR: 'chosen' } },
  async ({ assert, load }) => {
    const { existsSync, readdirSync } = await load('node:fs');
    const before = existsSync('chosen') ? readdirSync('chosen').length : 0;
    await load('./src/a.js');
    assert.deepEqual([readdirSync('chosen').length - before, existsSync('unused')], [1, false]);
  },
);

test('a bad config stops the run with its cause', async (t) => {
  for (const [config, message] of [
    [
      { exlude: [] },
      /package\.json: unknown option 'exlude'\. Use one of: include, exclude, cacheDir/,
    ],
    [{ include: 3 }, /include must be a glob or an array of globs, not 3/],
    ['src', /must be an object, not 'src'/],
  ]) {
    const { code, stderr } = await project(t, { 'main.js': '' }, { config }).hooked(['main.js']);
    t.is(code, 1);
    t.regex(stderr, message);
    t.regex(stderr, /ClassyError[^]*CLASSY_INVALID_CONFIG/);
  }
});
