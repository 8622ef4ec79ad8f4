const test = require('ava');
const ts = require('typescript');
const { FORMATS, allInFormat, output, project } = require('../../helpers/project.js');
const { scenario } = require('../../helpers/scenario.js');

const DECORATED = `
  import assert = require('node:assert/strict');
  import { Security, Transaction, configure, defineInterceptor } from 'classy/intercept';
  const seen: string[] = [];
  const note = (step: string) => async () => seen.push(step) > 0;
  const Traced = defineInterceptor({ prefix: (call) => void seen.push(String(call.method)) });

  @Traced
  class PlaceOrder {
    #placed = 0;
    @Transaction() @Security({ roles: ['buyer'] }) async execute(a: number, b: number) {
      return (this.#placed += a + b);
    }
    @Traced static create() { return new this(); }
  }
  configure({
    security: { isGranted: note('security') },
    transaction: { begin: note('begin'), commit: note('commit'), rollback: note('rollback') },
  });
  const order = PlaceOrder.create();
  assert.deepEqual([order.execute.name, order.execute.length], ['execute', 2]);
  assert.throws(() => {
    class Wrong { @Traced get size() { return 1; } }
  }, { code: 'CLASSY_INVALID_ARGUMENT', message: /size, which is no method/ });
  order.execute(1, 2).then((result) => console.log(result, ...seen));`;

for (const experimentalDecorators of [false, true]) {
  for (const target of ['es2022', 'es2015']) {
    test(`aspects work as ${experimentalDecorators ? 'legacy' : 'standard'} decorators (${target})`, async (t) => {
      const compilerOptions = { experimentalDecorators, target, module: 'commonjs' };
      const app = project(t, {
        'main.js': ts.transpileModule(DECORATED, { compilerOptions }).outputText,
      });
      for (const run of [app.node, app.hooked]) {
        t.is(output(t, await run(['main.js'])), '3 create create security begin execute commit');
      }
    });
  }
}

test('a standard decorator wraps a function field, also compiled by Babel', async (t) => {
  const app = project(t, {
    'main.ts': `
      import { defineInterceptor } from 'classy/intercept';
      const Loud = defineInterceptor({ suffix: (call) => call.return(call.result + call.className) });
      class Greeter {
        name = 'a';
        @Loud field = () => this.name;
        @Loud method() { return this.name; }
      }
      @Loud class Statics { static field = () => 'b'; }
      const { field } = new Greeter();
      console.log(field(), new Greeter().method(), Statics.field());`,
  });
  t.is(
    output(t, await app.node(['--require', 'classy/babel', 'main.ts'])),
    'aGreeter aGreeter bStatics',
  );
});

for (const type of FORMATS) {
  test(`the production entries load no hook and no Babel (${type})`, async (t) => {
    const main = `
      import { createRequire } from 'node:module';
      import 'classy/intercept';
      import 'classy/lazy';
      import 'classy/cache';
      const loaded = Object.keys(createRequire(process.argv[1]).cache);
      console.log(typeof __classy$, loaded.some((file) => file.includes('forwarder')),
        loaded.filter((file) => /@babel|dist.(hooks|rewrite|doubles|runtime)/.test(file)));`;
    const app = project(t, allInFormat(type, { 'main.js': main }), { type });
    t.is(output(t, await app.node(['main.js'])), 'undefined true []');
  });
}

test('classy/register reads none of the production entries', async (t) => {
  const app = project(t, {
    'watch.js': `
      const fs = require('node:fs');
      const { readFileSync } = fs;
      fs.readFileSync = (file, ...rest) => (console.log(String(file)), readFileSync(file, ...rest));`,
    'main.js': `class A {}\nrequire('classy').registerProxy(A, {});`,
  });
  const read = output(t, await app.node(['-r', './watch.js', '-r', 'classy/register', 'main.js']));
  t.regex(read, /dist.bundles.doubles/);
  t.notRegex(read, /dist.production/);
  for (const file of read.split('\n').filter((each) => /dist.bundles/.test(each)))
    t.notRegex(require('node:fs').readFileSync(file, 'utf8'), /"production\//);
});

scenario(
  'a double wins over aspects',
  async ({ assert, clear, load, registerProxy, registerStaticProxy }) => {
    const { Security, createProxy, intercept } = await load('classy/intercept');
    class Till {
      static count() {}
      async close() {}
      open() {
        return 'real';
      }
    }
    const denied = { code: 'CLASSY_ACCESS_DENIED' };
    const { open } = Till.prototype;
    const older = new Till();
    const proxy = createProxy(older, [Security({ roles: 'manager' })]);
    const undo = intercept(Till, [Security({ roles: 'clerk' })]);
    const bound = older.open.bind(older);

    registerProxy(Till, { open: () => 'double', close: () => 'double' });
    assert.equal(await older.close().then(String), 'double');
    registerStaticProxy(Till, { count: () => 'double' });
    for (const result of [new Till().open(), older.open(), proxy.open(), bound(), Till.count()]) {
      assert.equal(result, 'double');
    }
    clear();
    assert.throws(() => older.open(), denied);
    assert.throws(() => Till.count(), denied);

    registerProxy(Till, {}, { partial: true });
    assert.throws(() => older.open(), denied);
    undo();
    clear();
    assert.equal(older.open(), 'real');

    Till.prototype.open = open;
    registerProxy(Till, { open: () => 'double' });
    const undoLater = intercept(Till, { open: [Security({ roles: 'clerk' })] });
    assert.equal(older.open(), 'double');
    clear();
    assert.throws(() => older.open(), denied);
    undoLater();
    assert.equal(Till.prototype.open, open);
  },
);
