const test = require('ava');
const { COVERED, coverageOf, example } = require('../../helpers/example.js');

test('doubles work under mocha, also in parallel', async (t) => {
  const app = example(t, 'mocha');
  for (const script of ['test', 'test:parallel'])
    t.regex(await app.run(app.script(script)), /2 passing/);
});

test('scopes keep concurrent tests apart under node:test', async (t) => {
  const app = example(t, 'node-test');
  t.regex(await app.run(app.script()), /pass 3/);
});

test("ava keeps concurrent tests apart, with classy/ava and with ava's own test", async (t) => {
  const app = example(t, 'ava', {
    'own.test.js': `
      import { setTimeout as wait } from 'node:timers/promises';
      import test from 'ava';
      import { clear, registerProxy } from 'classy';
      import { forecast, Station } from './forecast.js';
      test.beforeEach((t) => void registerProxy(Station, { degrees: () => t.title }));
      test.afterEach.always(() => clear());
      for (const [title, ms] of [['slow', 100], ['quick', 0]])
        test(title, async (t) => (await wait(ms), t.is((await forecast()).split(' ').at(-1), title)));`,
    'serial.test.js': `
      import test from 'ava';
      import { registerProxy } from 'classy';
      import { forecast, Station } from './forecast.js';
      test.serial('registers', (t) => t.truthy(registerProxy(Station, { degrees: () => 'kept' })));
      test.serial('has no scope of its own', async (t) => t.is(await forecast(), 'kept'));`,
  });
  t.regex(await app.run(app.script()), /7 tests passed/);
});

const AVA_API = `
  import { registerProxy } from 'classy';
  import test from 'classy/ava';
  import { forecast, Station } from './forecast.js';
  const seen = [];
  test.before(() => registerProxy(Station, { degrees: () => 'shared' }));
  test.beforeEach('set  up for all', (t) => {
    if (t.title.endsWith('own')) registerProxy(Station, { degrees: () => t.title });
    t.context = 1;
  });
  test.afterEach(async (t) => seen.push([t.passed, await forecast()]));
  test.serial.afterEach.always('last', async () => seen.push(await forecast()));
  test.serial('serial for its own', async (t) => {
    t.teardown(async () => seen.push(await forecast()));
    const attempt = await t.try(async (tt) => tt.is(await forecast(), 'set up for all for serial for its own'));
    attempt.commit();
  });
  test('sees what test.before registered', async (t) => {
    t.is(await forecast(), 'shared');
  });
  test.failing('fails as expected', (t) => {
    registerProxy('Stattion', {});
    t.fail();
  });
  test.skip('skipped', (t) => t.fail());
  test.todo('to do');
  test.after.always(async (t) => {
    t.is(await forecast(), 'shared');
    t.regex(test.meta.file, /api\\.test\\.js$/);
    console.log(JSON.stringify(seen.slice(0, 3)));
  });`;

test("the rest of ava's API is unchanged", async (t) => {
  const app = example(t, 'ava', {
    'api.test.js': AVA_API,
    'only.test.cjs': `const test = require('classy/ava');\ntest.only('chosen', (t) => t.is(test.default.serial, test.serial));\ntest('other', (t) => t.fail());`,
    'typed.ts': `
      import anyTest, { type TestFn } from 'classy/ava';
      const test = anyTest as TestFn<{ degrees: number }>;
      test('typed', (t) => void t.context.degrees.toFixed());
      // @ts-expect-error The context has no such key.
      test.serial('typed too', (t) => void t.context.other);`,
  });
  app.patchJson('package.json', { classy: { strict: false } });
  const printed = await app.run('ava api.test.js');
  const own = 'set up for all for serial for its own';
  t.true(printed.includes(JSON.stringify([own, [true, own], own])), printed);
  t.regex(printed, /2 tests passed\s+1 known failure\s+1 test skipped\s+1 test todo/);
  t.regex(printed, /CLASSY_UNMATCHED_NAME.*Stattion/);
  t.regex(await app.run('ava only.test.cjs'), /1 test passed/);
  t.regex(await app.run('ava api.test.js:20'), /✔ sees what[^]*1 test passed/);
  await app.run('tsc --noEmit --strict --skipLibCheck --module node20 typed.ts');
});

test('c8 reports the same for ava with the hook', async (t) => {
  const app = example(t, 'ava', {
    'covered.js': COVERED,
    'covered.test.js': `import test from 'ava';\nimport { exercise } from './covered.js';\ntest('runs', (t) => t.is(exercise(), 3));`,
  });
  const report = async () => (
    await app.run('c8 -r json ava covered.test.js'),
    coverageOf(app, 'covered.js')
  );
  const hooked = await report();
  app.patchJson('package.json', { ava: {} });
  t.deepEqual(hooked, await report());
  t.true(hooked.functions.includes('3: 0'));
});

test("ava 8's skipIf, runIf and teardown in a hook have the test's scope", async (t) => {
  const app = example(t, 'ava', {
    'if.test.js': `
      import { registerProxy } from 'classy';
      import test from 'classy/ava';
      import { forecast, Station } from './forecast.js';
      const own = async (t) => {
        registerProxy(Station, { degrees: () => t.title });
        await new Promise(setImmediate);
        t.is(await forecast(), t.title);
      };
      if (test.skipIf) test.beforeEach((t) => t.teardown(async () => console.log('left', await forecast())));
      test('plain', own);
      test.skipIf?.(true)('skipped', (t) => t.fail());
      test.runIf?.(false).serial('not run', (t) => t.fail());
      test.skipIf?.(false)('first', own);
      test.runIf?.(true).skipIf(false)('second', own);`,
  });
  const hasThem = parseInt(JSON.parse(app.read('node_modules/ava/package.json')).version) >= 8;
  t.regex(
    await app.run('ava if.test.js'),
    hasThem ? /^(?=[^]*left first)[^]*3 tests passed\s+2 tests skipped/ : /1 test passed/,
  );
});
