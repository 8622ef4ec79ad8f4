const test = require('ava');
const { COVERED, coverageOf, example } = require('../../helpers/example.js');

const NO_PLUGIN = 'export default {};';
const major = (app) => parseInt(JSON.parse(app.read('node_modules/vitest/package.json')).version);

test('doubles work under vitest, in each pool', async (t) => {
  const app = example(t, 'vitest');
  for (const pool of ['forks', 'threads', 'vmForks', 'vmThreads'])
    t.regex(await app.run(`${app.script()} --pool ${pool}`), /2 passed/);
  app.write(
    'orders.test.ts',
    app.read('orders.test.ts').replace('registerProxy(Warehouse, { stock: () => 3 });', ''),
  );
  t.regex(await app.run(app.script(), { code: 1 }), /orders\.ts:7:11/);
});

test('a worker that test files share keeps nothing past `clear()` and `resetModules()`', async (t) => {
  const file = (answer) => `
    import { replaceModule } from 'classy';
    import { expect, test } from 'vitest';
    import { count, host } from './state.js';
    ${answer ? `replaceModule('node:os', { hostname: () => '${answer}' });` : ''}
    test('is alone', () => {
      expect([count(), process.env.LEFT]).toEqual([1, undefined]);
      expect(host())${answer ? `.toBe('${answer}')` : '.not.toMatch(/^double/)'};
      process.env.LEFT = 'over';
    });`;
  const app = example(t, 'vitest', {
    'vitest.config.js': `import classy from 'classy/vite';
      export default { plugins: [classy()], test: { isolate: false, maxWorkers: 1, setupFiles: ['./reset.js'] } };`,
    'reset.js': `import { clear, resetModules } from 'classy';
      import { afterAll } from 'vitest';
      const env = { ...process.env };
      afterAll(() => { clear(); resetModules(); process.env = env; });`,
    'state.js': `import { hostname } from 'node:os';\nlet calls = 0;\nexport const count = () => ++calls, host = () => hostname();`,
    ...Object.fromEntries(
      ['double a', '', 'double b', ''].map((answer, at) => [`${at}.test.js`, file(answer)]),
    ),
  });
  for (const seed of [1, 2])
    t.regex(
      await app.run(`${app.script()} --sequence.shuffle.files --sequence.seed=${seed}`),
      /6 passed/,
    );
});

test("classy is in place before the user's set-up files, and says why a file is left out", async (t) => {
  const app = example(t, 'vitest', {
    'vitest.config.js': `import classy from 'classy/vite';\nexport default { plugins: [classy()], test: { setupFiles: './setup.js' } };`,
    'setup.js': `import { registerProxy } from 'classy';\nglobalThis.Early = class Early {};\nregisterProxy(Early, { id: 1 });`,
    'orders.test.ts': `
      import { registerProxy } from 'classy';
      import { expect, test } from 'vitest';
      import { Warehouse } from './orders';
      test('works', () => {
        expect(new Early().id).toBe(1);
        expect(() => registerProxy(Warehouse, {})).toThrow(/orders\\.ts is excluded/);
      });`,
  });
  app.patchJson('package.json', { classy: { exclude: 'orders.ts' } });
  t.regex(await app.run(app.script()), /1 passed/);
});

test('without the plugin, the error gives the line of config', async (t) => {
  const app = example(t, 'vitest', { 'vitest.config.js': NO_PLUGIN });
  for (const env of [{}, { NODE_OPTIONS: '--require classy/register' }]) {
    t.regex(await app.run(app.script(), { code: 1, env }), /plugins: \[classy\(\)\]/);
  }
});

test("the plugin stays out of an app's build", async (t) => {
  const app = example(t, 'vitest');
  await app.run('vite build --config vitest.config.js --ssr orders.ts');
  t.regex(app.read('dist/orders.js'), /Warehouse/);
  t.notRegex(app.read('dist/orders.js'), /classy/);
});

test('the plugin stays out of a build that a test starts', async (t) => {
  const app = example(t, 'vitest', {
    'orders.test.ts': `
      import { execSync } from 'node:child_process';
      import { build } from 'vite';
      import { test } from 'vitest';
      test('builds', { timeout: 60_000 }, async () => {
        execSync('vite build --config vitest.config.js --ssr orders.ts --outDir child');
        await build({ configFile: 'vitest.config.js', build: { ssr: 'orders.ts', outDir: 'own' } });
      });`,
  });
  await app.run('vitest run orders.test.ts');
  for (const built of ['child', 'own'].map((dir) => app.read(`${dir}/orders.js`))) {
    t.regex(built, /Warehouse/);
    t.notRegex(built, /classy/);
  }
});

test('doubles work where a script starts vitest through createVitest', async (t) => {
  const app = example(t, 'vitest', {
    'start.js': `
      import { createVitest } from 'vitest/node';
      const vitest = await createVitest('test', { watch: false });
      await vitest.start();
      await vitest.close();`,
  });
  t.regex(await app.run('node start.js'), /Tests +2 passed/);
});

test("in a vm pool, each test file doubles a dependency's class, and a built-in's double ends with its file", async (t) => {
  const file = `
    import { registerFunctionProxy, registerProxy } from 'classy';
    import Redis from 'ioredis';
    import os from 'node:os';
    import { Octokit } from '@octokit/core';
    import { expect, test } from 'vitest';
    test('doubles', () => {
      expect(os.hostname()).not.toBe('double');
      registerProxy('ioredis#Redis', { get: () => 'double' });
      registerProxy(Octokit, { request: () => 'double' });
      registerFunctionProxy('node:os#hostname', () => 'double');
      expect([new Redis().get(), new Octokit().request(), os.hostname()]).toEqual(Array(3).fill('double'));
    });`;
  const files = [1, 2, 3].map((number) => [`many${number}.test.js`, file]);
  const app = example(t, 'vitest', Object.fromEntries(files));
  const env = { VITEST_MIN_FORKS: '2', VITEST_MAX_FORKS: '2', VITEST_MAX_WORKERS: '2' };
  t.regex(await app.run('vitest run many --pool vmForks', { env }), /Tests +3 passed/);
});

for (const provider of ['v8', 'istanbul']) {
  test(`coverage is the same with the ${provider} provider`, async (t) => {
    const app = example(t, 'vitest', {
      'covered.js': COVERED,
      'covered.test.js': `
        import { expect, test } from 'vitest';
        import { exercise } from './covered.js';
        test('runs', () => {
          expect(exercise()).toBe(3);
          console.log('rewritten:', typeof __classy$);
        });`,
    });
    const report = async (expected) => {
      t.regex(
        await app.run(
          `vitest run covered --silent=false --reporter=default --coverage --coverage.provider ${provider} --coverage.reporter json`,
        ),
        expected,
      );
      return coverageOf(app, 'covered.js');
    };
    const hooked = await report(/rewritten: object/);
    app.write('vitest.config.js', NO_PLUGIN);
    const plain = await report(/rewritten: undefined/);
    // That provider takes each range of V8's for a branch, a guard's too.
    const isByRange = provider === 'v8' && major(app) < 4;
    t.deepEqual(isByRange ? hooked.statements : hooked, isByRange ? plain.statements : plain);
    t.true(hooked.functions.includes('3: 0'));
  });
}

test('projects that extend the root config get the hooks', async (t) => {
  const app = example(t, 'vitest');
  const key = major(app) > 3 ? 'projects' : 'workspace';
  const projects = ['one', 'two'].map((name) => ({ extends: true, test: { name } }));
  app.write(
    'vitest.config.js',
    `import classy from 'classy/vite';\nexport default { plugins: [classy()], test: { ${key}: ${JSON.stringify(projects)} } };`,
  );
  t.regex(await app.run(app.script()), /4 passed/);
});

test("vitest's module cache follows a change of globs", async (t) => {
  const app = example(t, 'vitest');
  const cache = `{ fsModuleCache: true, fsModuleCachePath: 'cached' }`;
  app.write(
    'vitest.config.js',
    `import classy from 'classy/vite';\nexport default { plugins: [classy()], test: ${major(app) > 4 ? cache : `{ experimental: ${cache} }`} };`,
  );
  app.patchJson('package.json', { classy: { exclude: 'orders.ts' } });
  t.regex(await app.run(app.script(), { code: 1 }), /orders\.ts is excluded/);
  app.patchJson('package.json', { classy: {} });
  t.regex(await app.run(app.script()), /2 passed/);
});

test("vitest's private globals have what classy uses of them", async (t) => {
  const app = example(t, 'vitest', {
    'vitest.config.js': NO_PLUGIN,
    'real.js': `export const text = 'real';`,
    'orders.test.ts': `
      import { expect, test, vi } from 'vitest';
      test('globals', async () => {
        expect(globalThis.__vitest_index__.vi).toBe(vi);
        const { config, environment } = globalThis.__vitest_worker__;
        expect([config.root, environment.viteEnvironment ?? environment.transformMode]).toEqual([process.cwd(), 'ssr']);
        const file = config.root + '/real.js';
        globalThis.__vitest_mocker__.queueMock(file, file, () => ({ text: 'mock' }));
        expect((await import('./real.js')).text).toBe('mock');
        globalThis.__vitest_mocker__.queueUnmock(file, file);
        expect((await import('./real.js')).text).toBe('real');
      });`,
  });
  t.regex(await app.run('vitest run orders.test.ts'), /1 passed/);
});

// The Vue plugin is for the examples' version of Vite.
test("a package's function is doubled, and its import replaced, in a .vue file", async (t) => {
  const files = {
    'vitest.config.js': `import vue from '@vitejs/plugin-vue';\nimport classy from 'classy/vite';\nexport default { plugins: [vue(), classy()] };`,
    'Badge.vue': `<script setup lang="ts">\nimport { v4 } from 'uuid';\nconst id: string = v4();\n</script>\n<template><b>{{ id }}</b></template>`,
    'orders.test.ts': `
      import { clear, registerFunctionProxy, replaceModule } from 'classy';
      import { expect, test } from 'vitest';
      import { createSSRApp } from 'vue';
      import { renderToString } from 'vue/server-renderer';
      import Badge from './Badge.vue';
      test.each([
        () => registerFunctionProxy('uuid#v4', () => 'double'),
        () => replaceModule('uuid', { v4: () => 'double' }),
      ])('answers %#', async (register) => {
        register();
        expect(await renderToString(createSSRApp(Badge))).toBe('<b>double</b>');
        clear();
      });`,
  };
  t.regex(await example(t, 'vitest', files, '').run('vitest run orders.test.ts'), /2 passed/);
});

test("the project's aliases do not reach classy's set-up file", async (t) => {
  const app = example(t, 'vitest', {
    'empty.js': '',
    'local.js': 'export class Local {}',
    'aliased.test.js': `
      import { registerProxy } from 'classy';
      import { Local } from './local';
      test('doubles', () => {
        registerProxy(Local, { who: 'double' });
        expect(new Local().who).toBe('double');
      });`,
    'vitest.config.js': `
      import classy from 'classy/vite';
      const alias = [
        { find: 'node:module', replacement: import.meta.dirname + '/empty.js' },
        { find: /\\/dist\\/hosts\\//, replacement: '/src/' },
      ];
      export default { plugins: [classy()], resolve: { alias } };`,
  });
  t.regex(await app.run('vitest run --globals aliased'), /Tests +1 passed/);
});
