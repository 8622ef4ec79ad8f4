// classy's replacements beside the runner's own mocks, spies and module ids.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const test = require('ava');
const { example } = require('../../helpers/example.js');
const { allInFormat, inFormat } = require('../../helpers/project.js');

const SOURCES = {
  'payments.js': `export const charge = () => 'real';`,
  'folder.js': `import own from 'node:process';\nexport const folder = () => own.cwd();`,
  'mail.js': `export const send = () => 'real';`,
  'rates.js': `export const rate = () => 'real';\nexport const currency = () => 'real';`,
  'shop.js': `import { rate } from './rates.js';\nexport const price = () => rate();`,
};

const SUITE = `
  import { clear, replaceModule, resetModules } from 'classy';
  import * as rates from './rates.js';
  import { price } from './shop.js';

  test.each(['first', 'second'])("the set-up file's mock comes back, the %s time", async (answer) => {
    replaceModule('./payments.js', { charge: () => answer }, { load: false });
    expect((await LOAD('./payments.js')).charge()).toBe(answer);
    clear();
    expect((await LOAD('./payments.js')).charge()).toBe('set-up');
  });

  test("an automatic replacement has stubs of its own over the set-up file's", async () => {
    const { charge } = await LOAD('./payments.js');
    const stubs = replaceModule('./payments.js');
    expect((await LOAD('./payments.js')).charge()).toBe(undefined);
    stubs.charge.mockReturnValue('double');
    expect((await LOAD('./payments.js')).charge()).toBe('double');
    clear();
    expect(charge()).toBe('set-up');
  });

  test("the stubs of process are the importers' stubs", async () => {
    const { folder } = await LOAD('./folder.js');
    const stubs = replaceModule('node:process');
    stubs.cwd.mockReturnValue('double');
    const answer = folder();
    clear();
    expect(answer).toBe('double');
  });

  test('a stand-in ends', async () => {
    replaceModule('./mail.js', { send: () => 'double' }, { load: false });
    expect((await LOAD('./mail.js')).send()).toBe('double');
    clear();
    expect((await LOAD('./mail.js')).send()).toBe('real');
  });

  test.each([false, true])('a spy is restored, after clear(): %s', (isLate) => {
    for (const args of [[{ rate: () => 'double' }], [{ currency() {} }, { partial: true }]]) {
      replaceModule('./rates.js', ...args);
      const unspied = price();
      const spy = RUNNER.spyOn(rates, 'rate').mockReturnValue('spy');
      expect(price()).toBe('spy');
      if (isLate) clear();
      spy.mockRestore();
      expect(price()).toBe(isLate ? 'real' : unspied);
      clear();
      expect(price()).toBe('real');
    }
  });

  test('a reset keeps dependencies and mocks', async () => {
    const { v4 } = await LOAD('DEPENDENCY');
    const shop = await LOAD('./shop.js');
    resetModules();
    expect((await LOAD('DEPENDENCY')).v4).toBe(v4);
    expect((await LOAD('./shop.js')).price).not.toBe(shop.price);
    expect((await LOAD('./payments.js')).charge()).toBe('set-up');
  });`;

const mockBy = (api) => `('./payments.js', () => ({ charge: ${api}.fn(() => 'set-up') }));`;
const JEST = {
  command: 'jest --cacheDirectory .jest-cache beside.test.js',
  api: 'jest',
  config: {
    'jest.config.cjs': `module.exports = { transform: { '\\\\.js$': 'classy/jest' }, setupFilesAfterEnv: ['./set-up.js'] };`,
  },
};
const SET_UPS = {
  jest: { ...JEST, type: 'commonjs', setUp: `jest.mock${mockBy('jest')}` },
  "jest's ES module mode": {
    ...JEST,
    head: `import { jest } from '@jest/globals';`,
    setUp: `jest.unstable_mockModule${mockBy('jest')}`,
    env: { NODE_OPTIONS: '--experimental-vm-modules' },
  },
  vitest: {
    command: 'vitest run --globals beside.test.js',
    api: 'vi',
    setUp: `vi.mock${mockBy('vi')}`,
    config: {
      'vitest.config.js': `import classy from 'classy/vite';
        export default { plugins: [classy()], test: { setupFiles: ['./set-up.js'] } };`,
    },
  },
};

for (const [name, { type = 'module', head = '', ...runner }] of Object.entries(SET_UPS)) {
  test(`replacements live beside the mocks and spies of ${name}`, async (t) => {
    const suite = SUITE.replaceAll('LOAD', type === 'module' ? 'import' : 'require')
      .replaceAll('RUNNER', runner.api)
      .replaceAll('DEPENDENCY', './vendor/node_modules/ids/index.js');
    const app = example(t, 'node-test', {
      ...allInFormat(type, SOURCES),
      ...runner.config,
      'vendor/node_modules/ids/index.js': inFormat(type, 'export const v4 = () => 1;'),
      'vendor/node_modules/ids/package.json': JSON.stringify({ name: 'ids', type }),
      'set-up.js': head + runner.setUp,
      'beside.test.js': head + inFormat(type, suite),
      'package.json': JSON.stringify({ type }),
    });
    t.regex(await app.run(runner.command, { env: runner.env }), /Tests:? +8 passed/);
  });
}

test("each of Vite's module ids can be replaced, also with another process.env", async (t) => {
  const app = example(t, 'vitest', {
    'vitest.config.js': `import classy from 'classy/vite';
      const virtual = {
        name: 'virtual',
        resolveId: (id) => (id.startsWith('virtual:') ? '\\0' + id : undefined),
        load: (id) => (id.startsWith('\\0virtual:') ? 'globalThis.runs.push(1); export default "real";' : undefined),
      };
      export default { plugins: [virtual, classy()], resolve: { alias: { '@': import.meta.dirname } } };`,
    'logo.svg': '<svg/>',
    'page.js': `
      import url from './logo.svg';
      import text from './logo.svg?raw';
      import early from 'virtual:early';
      export const parts = () => [url, text, early];
      export const late = async () => (await import('virtual:late')).default;`,
    'ids.test.js': `
      import { clear, replaceModule } from 'classy';
      globalThis.runs = [];
      const { late, parts } = await import('./page.js');
      afterEach(clear);
      test('ids', async () => {
        process.env = {};
        const real = parts();
        for (const [at, specifier] of ['@/logo.svg', '@/logo.svg?raw', 'virtual:early'].entries()) {
          replaceModule(specifier, { default: 'double' });
          expect(parts()).toEqual(real.with(at, 'double'));
          clear();
        }
        replaceModule('virtual:late', { default: 'double' }, { load: false });
        expect([await late(), runs.length]).toEqual(['double', 1]);
      });`,
  });
  t.regex(await app.run('vitest run --globals ids.test.js'), /1 passed/);
});

const ABSENT = {
  'cart.js': `import { rate } from './tax.js';\nexport const total = () => rate();`,
  'cart.test.js': `
    import { existsSync } from 'node:fs';
    import { clear, replaceModule } from 'classy';
    test('the rate', async () => {
      if (!existsSync('tax.js')) replaceModule('./tax.js', { rate: () => 'double' }, { load: false });
      process.stdout.write('rate: ' + (await import('./cart.js')).total() + '\\n');
      clear();
    });`,
};
const TAX = `export const rate = () => 'real';`;

test("a module is itself once it is on disk, with vitest's module cache", async (t) => {
  const app = example(t, 'vitest', {
    ...ABSENT,
    'vitest.config.js': `import classy from 'classy/vite';
      const cache = { fsModuleCache: true, fsModuleCachePath: '.modules' };
      export default { plugins: [classy()], test: { experimental: cache, ...cache } };`,
  });
  const command = 'vitest run --globals cart.test.js';
  t.regex(await app.run(command), /rate: double/);
  app.write('tax.js', TAX);
  t.regex(await app.run(command), /rate: real/);
});

test('a module is itself once it is on disk, in watch mode', async (t) => {
  const app = example(t, 'vitest', ABSENT);
  const args = [app.file('node_modules/vitest/vitest.mjs'), '--watch', '--globals', 'cart.test.js'];
  const watcher = spawn(process.execPath, args, { cwd: app.file('.') });
  t.teardown(() => watcher.kill());
  const nextRun = () =>
    new Promise((resolve) => {
      let printed = '';
      watcher.stdout.on('data', (chunk) => {
        printed += chunk;
        if (/(?:Waiting|Watching) for file changes/.test(printed)) resolve(printed);
      });
    });
  t.regex(await nextRun(), /rate: double/);
  app.write('tax.js', TAX);
  fs.appendFileSync(app.file('cart.test.js'), '\n');
  t.regex(await nextRun(), /rate: real/);
});

test('a package that is kept from loading never runs, whatever an earlier file took from it', async (t) => {
  const file = (name) => `
    import { clear, replaceModule, resetModules } from 'classy';
    replaceModule('./vendor/node_modules/desktop/index.js', { name: '${name}' }, { load: false });
    const { name } = await import('./vendor/node_modules/desktop/index.js');
    afterAll(() => (clear(), resetModules()));
    test('has its own', () => expect(name).toBe('${name}'));`;
  const app = example(t, 'vitest', {
    'vendor/node_modules/desktop/index.js': `throw new Error('it ran');`,
    'a.shared.test.js': file('a'),
    'b.shared.test.js': file('b'),
  });
  t.regex(await app.run('vitest run --globals --no-isolate --maxWorkers 1 shared'), /2 passed/);
});

test("a file's doubles end with it, also where isolated files share a process", async (t) => {
  const file = (answer) => `
    import { replaceModule } from 'classy';
    replaceModule('node:os', { hostname: () => '${answer}' });
    const { host } = await import('./host.js');
    test('has its own', () => expect(host).toBe('${answer}'));`;
  const app = example(t, 'vitest', {
    'vitest.config.js': `import classy from 'classy/vite';
      export default { plugins: [classy()], test: { pool: 'threads', poolOptions: { threads: { singleThread: true } },
        sequence: { sequencer: class { shard = (files) => files; sort = (files) => files.sort((a, b) => a.moduleId.localeCompare(b.moduleId)); } } } };`,
    'host.js': `import { hostname } from 'node:os';\nexport const host = hostname();`,
    'a.single.test.js': file('a'),
    'b.single.test.js': `import { host } from './host.js';\ntest('is real', () => expect(host).not.toBe('a'));`,
    'c.single.test.js': file('c'),
  });
  t.regex(await app.run('vitest run --globals single'), /Tests +3 passed/);
});
