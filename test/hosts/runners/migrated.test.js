// The suites that test/cli/migrate translates pass with their own mocker, and as they are written after.
const fs = require('node:fs');
const test = require('ava');
const { example } = require('../../helpers/example.js');
const { sourcesIn, suiteOf } = require('../../helpers/migrate.js');

const BABEL = {
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
};

const SUITES = {
  vitest: {
    type: 'module',
    commands: ['vitest run test/', 'vitest run test/'],
    passed: /Tests +5 passed/,
    files: {
      'vitest.config.js': `import classy from 'classy/vite';\nexport default { plugins: [classy()] };`,
    },
  },
  jest: {
    syntax: 'module',
    commands: ['jest -i', `jest -i --transform '{"\\\\.[jt]s$":"classy/jest"}'`],
    passed: /Tests: +2 passed/,
    files: { '.babelrc': JSON.stringify(BABEL) },
  },
  proxyquire: { commands: ['mocha', 'mocha --require classy/register'], passed: /6 passing/ },
  esmock: {
    type: 'module',
    commands: ['node --test', 'node --require classy/register --test'],
    passed: /pass 3\n/,
  },
};

for (const [name, { type = 'commonjs', syntax = type, commands, passed, files }] of Object.entries(
  SUITES,
)) {
  for (const [at, when] of ['before', 'after'].entries()) {
    test(`a suite with the mocks of ${name} passes ${when} it is migrated`, async (t) => {
      const app = example(t, 'node-test', {
        ...sourcesIn(syntax),
        ...suiteOf(when, name),
        ...files,
        'package.json': JSON.stringify({ type }),
      });
      fs.rmSync(app.file('checkout.test.js'));
      t.regex(await app.run(commands[at]), passed);
    });
  }
}

test('under ts-jest, an import that has to wait stays an import, below the mocks', async (t) => {
  const app = example(t, 'ts-jest', {
    'db.ts': `export const save = (): string => 'real';\nif (save()) throw new Error('no database here');`,
    'store.test.ts': [
      `import { expect, jest, test } from '@jest/globals';`,
      `import { save } from './db';`,
      `jest.mock('./db', () => ({ save: () => 'mock' }));`,
      `test('saves', () => expect(save()).toBe('mock'));`,
    ].join('\n'),
  });
  await app.run(
    `node node_modules/classy/entries/cli.js migrate store.test.ts --write --verify "jest -i"`,
  );
  t.regex(
    app.read('store.test.ts'),
    /^replaceModule\('.\/db'.*load: false.*\n\nimport \{ save \} from '.\/db';$/m,
  );
});

const MIGRATE = 'node node_modules/classy/entries/cli.js migrate --write --json';
const reportIn = (printed) =>
  JSON.parse(printed.slice(printed.indexOf('{'), printed.lastIndexOf('}') + 1));

test("vitest is asked for its set-up and its aliases, and a factory's order and importers stay", async (t) => {
  const app = example(t, 'node-test', {
    'package.json': JSON.stringify({
      type: 'module',
      scripts: { test: 'vitest run -c config/test.js' },
    }),
    'config/test.js': `import classy from 'classy/vite';
      export default { plugins: [classy()], resolve: { alias: { '@': process.cwd() + '/src' } },
        test: { globals: true, include: ['src/*.test.ts'], setupFiles: ['./set-up.js'] } };`,
    'set-up.js': `import { log } from './src/log.js';\nbeforeEach(() => log.quiet());`,
    'src/log.js': `export const log = { quiet() {}, info: () => 'real' };`,
    'src/base.js': `export class Base { save() { return 'real'; } }`,
    'src/job.js': `import { Base } from '@/base.js';\nexport class Job extends Base {}`,
    'src/published.js': `throw new Error('it ran');\nexport class Job {}`,
    'src/app.js': `import { hostname } from 'node:os';\nimport { log } from './log.js';\nexport const run = () => [log.info(), hostname()];`,
    'src/__mocks__/os.js': `export * from 'node:os';`,
    'tsconfig.json': '{ "compilerOptions": { "verbatimModuleSyntax": true } }',
    'src/app.test.ts': [
      `import { type Unused } from './job.js';`,
      `import { run } from './app.js';`,
      `import { Job } from './published.js';`,
      `vi.mock('./published.js', () => vi.importActual('./job.js'));`,
      `vi.mock('@/base.js', () => ({ Base: class { save = () => 'mock'; } }));`,
      `vi.mock('./log.js', () => ({ log: { info: () => 'mock' } }));`,
      `vi.mock('node:os');`,
      `test('runs', () => expect([new Job().save(), ...run()]).toEqual(['mock', 'mock', undefined]));`,
    ].join('\n'),
  });
  const { counts, setUp } = reportIn(await app.run(`${MIGRATE} src --verify "npm test"`));
  t.like({ ...counts, setUp }, { translated: 4, left: 0, setUp: null });
  t.regex(await app.run(app.script()), /1 passed/);
});

test('under jest, a default import and a name that is left out stay as they were, and so does a mock that a package gets', async (t) => {
  const app = example(t, 'jest', {
    '.babelrc': JSON.stringify(BABEL),
    'app/[id]/metrics.js': `throw new Error('it ran');\nexport const LIMIT = 1;\nexport default {};`,
    'app/[id]/view.js': `export default () => 'real';`,
    'app/[id]/page.js': `import metrics, { LIMIT } from './metrics.js';\nimport view from './view.js';\nimport 'ws';\nexport const page = () => [metrics.count(), LIMIT, view()];`,
    'app/[id]/page.test.js': [
      `import { page } from './page.js';`,
      `jest.mock('./metrics.js', () => ({ count: () => 1 }));`,
      `jest.mock('./view.js', () => jest.fn(() => 'mock'));`,
      `jest.mock('https');`,
      `test('renders', () => expect(page()).toEqual([1, undefined, 'mock']));`,
    ].join('\n'),
  });
  const { counts, left } = reportIn(await app.run(`${MIGRATE} app --verify "jest -i"`));
  t.is(counts.translated, 2);
  t.regex(left[0].reason, /jest gives it to ws too/);
});

test('a mock reaches a load in a function and a computed load, and what ran before the imports still does', async (t) => {
  const suite = (file, more = '') => `
    import { answer } from './${file}.js';${more}
    vi.mock('./db.js', () => ({ query: () => 'mock' }));
    test('answers', () => expect(answer).toBe('mock'));`;
  const app = example(t, 'vitest', {
    'db.js': `export const query = () => 'real';`,
    'start.js': `const start = async () => (await import('./db.js')).query();\nexport const answer = await start();`,
    'glob.js': `export const answer = import.meta.glob('./d?.js', { eager: true })['./db.js'].query();`,
    'global.js': `export const answer = globalThis.given;`,
    'flag.js': `import { IS_ON } from './settings.js';\nexport const isOn = () => IS_ON;`,
    'settings.js': `export const IS_ON = 'real';`,
    'shell.js': `import { exec } from 'node:child_process';\nimport { promisify } from 'node:util';\nexport const run = promisify(exec);`,
    'moved-start.test.js': suite('start'),
    'moved-glob.test.js': suite('glob'),
    'moved-global.test.js': suite(
      'global',
      `\nconst given = vi.hoisted(() => (globalThis.given = 'mock'));`,
    ),
    'moved-getter.test.js': [
      `import { isOn } from './flag.js'`,
      `let value = 'first'`,
      `vi.mock('./settings.js', () => {`,
      `  const read = () => value`,
      `  return { get IS_ON() { return read() } }`,
      `})`,
      `;['second'].forEach((next) => test('follows', () => expect((value = next, isOn())).toBe(next)))`,
    ].join('\n'),
    'promisified.test.js': `
      import { replaceModule } from 'classy';
      replaceModule('node:child_process').exec.mockImplementation((_, done) => done(null, 'stub'));
      test('calls the stub', async () => expect(await (await import('./shell.js')).run('true')).toBe('stub'));`,
  });
  const files = ['start', 'glob', 'global', 'getter'].map((name) => `moved-${name}.test.js`);
  t.like(reportIn(await app.run(`${MIGRATE} ${files.join(' ')}`)).counts, { files: 4, left: 0 });
  t.regex(await app.run('vitest run --globals moved- promisified'), /Tests +5 passed/);
});

test('TypeScript files keep their directives, stay apart, and lose the types that only a mock used', async (t) => {
  const script = `jest.mock('./db', () => ({ save: () => 'mock' }));\ntest('a', () => expect(require('./db').save()).toBe('mock'));`;
  const app = example(t, 'ts-jest', {
    'db.ts': `export const save = () => 'real';`,
    'kept-a.test.ts': script,
    'kept-b.test.ts': script,
    'kept-c.test.ts': [
      `// @ts-expect-error It has no types.`,
      `import { lacking, save } from './db';`,
      `import type * as Db from './db';`,
      `jest.mock<typeof Db>('./db', () => ({ save: () => 'mock' }));`,
      `test('c', () => expect([save(), lacking]).toEqual(['mock', undefined]));`,
    ].join('\n'),
  });
  await app.run(`${MIGRATE} kept-a.test.ts kept-b.test.ts kept-c.test.ts`);
  t.regex(app.read('kept-a.test.ts'), /^import \{ replaceModule \}/);
  t.notRegex(app.read('kept-c.test.ts'), /Db|jest\.mock/);
  t.regex(app.read('kept-c.test.ts'), /no types\.\nimport \{ lacking/);
  t.regex(await app.run('jest -i --no-cache kept-'), /3 passed, 3 total/);
});

test("in jest's ES module mode, requireActual stays", async (t) => {
  const app = example(t, 'node-test', {
    'package.json': JSON.stringify({
      type: 'module',
      scripts: { test: 'jest' },
      jest: { transform: { '\\.js$': 'classy/jest' } },
    }),
    'host.js': `import os from 'node:os';\nexport const hostname = () => os.hostname();`,
    'host.test.js': `
      import { jest } from '@jest/globals';
      jest.unstable_mockModule('node:os', () => ({ ...jest.requireActual('node:os'), hostname: () => 'mock' }));
      const { hostname } = await import('./host.js');
      test('answers', () => expect(hostname()).toBe('mock'));`,
  });
  t.like(reportIn(await app.run(`${MIGRATE} host.test.js`)), { left: [], skipped: [] });
  t.regex(app.read('host.test.js'), /replaceModule/);
  const env = { NODE_OPTIONS: '--experimental-vm-modules' };
  t.regex(await app.run('jest host', { env }), /1 passed, 1 total/);
});

test("--verify sees from vitest's workers that a mocked module has run", async (t) => {
  const app = example(t, 'vitest', {
    'disk.js': `export function wipe() {}`,
    'clean.test.js': [
      `import { test, vi } from 'vitest';`,
      `vi.mock('./disk.js');`,
      `test('cleans', async () => {`,
      `  // Before the change, this gives the mock.`,
      `  const { originalOf } = await import('classy');`,
      `  originalOf(await import('./disk.js')).wipe();`,
      `});`,
    ].join('\n'),
  });
  const { left } = reportIn(await app.run(`${MIGRATE} clean.test.js --verify "vitest run"`));
  t.regex(left[0].reason, /wipe in disk\.js is mocked, and runs only after the change/);
});
