const test = require('ava');
const { example } = require('../../helpers/example.js');

const SOURCES = {
  'src/services.ts': `
    throw new Error('it ran');
    export interface Transport { send(): string }
    export const HOURS: number = 24;
    export default function connect(): Transport { return { send: () => 'real' }; }`,
  'src/notices.ts': `
    import connect, { HOURS, type Transport } from './services.js';
    const transport: Transport = connect();
    export const warn = async (): Promise<string> =>
      transport.send() + HOURS + (await import('./services.js')).HOURS;`,
  'tsconfig.json': JSON.stringify({ compilerOptions: { module: 'node20', types: [] } }),
};

const suite = (head) => `${head}
  import assert from 'node:assert';
  import { importWith } from 'classy';
  for (const HOURS of [1, 2]) {
    test(String(HOURS), async () => {
      const { warn } = await importWith<typeof import('./src/notices.js')>('./src/notices.js', {
        './services.js': { HOURS, default: () => ({ send: () => 'double' }) },
      });
      assert.equal(await warn(), 'double' + HOURS + HOURS);
    });
  }`;

const MOCHA = { head: 'const test = (globalThis as any).it;', passed: /2 passing/ };
const SET_UPS = {
  'node --test and tsx': {
    command: 'node --import tsx --require classy/register --test --test-reporter=tap copy.test.ts',
    head: `import { test } from 'node:test';`,
    passed: /pass 2/,
  },
  'ava and tsx': {
    command: 'ava copy.test.ts',
    head: `import test from 'ava';`,
    ava: {
      extensions: ['ts'],
      nodeArguments: ['--import=tsx', '--require=classy/register'],
      workerThreads: false,
      failWithoutAssertions: false,
    },
    types: ['module'],
    passed: /2 tests passed/,
  },
  'mocha and ts-node': {
    ...MOCHA,
    command:
      'mocha --require ts-node/register/transpile-only --require classy/register copy.test.ts',
    // There ts-node does not take `.js` for `.ts`.
    edit: (text) => text.replaceAll(`.js'`, `'`),
    files: {
      'tsconfig.json':
        '{ "compilerOptions": { "ignoreDeprecations": "6.0", "module": "commonjs", "rootDir": "." } }',
    },
    types: ['commonjs'],
  },
  'mocha and classy/babel': {
    ...MOCHA,
    command: 'mocha --require classy/babel --require classy/register copy.test.ts',
  },
};

for (const [name, setUp] of Object.entries(SET_UPS)) {
  const { command, head, ava, passed, files, edit = (text) => text } = setUp;
  for (const type of setUp.types ?? ['commonjs', 'module']) {
    test(`importWith copies TypeScript under ${name}, as ${type}`, async (t) => {
      const sources = Object.entries({ ...SOURCES, 'copy.test.ts': suite(head) });
      const app = example(t, 'node-test', {
        ...Object.fromEntries(sources.map(([file, text]) => [file, edit(text)])),
        'package.json': JSON.stringify({ type, ava }),
        ...files,
      });
      t.regex(await app.run(command), passed);
    });
  }
}

test('under tsx, each way to import is known, and a spy reaches the rest of a partial replacement', async (t) => {
  const app = example(t, 'node-test', {
    'package.json': '{}',
    'db.ts': `export const query = () => 'real';\nexport const drop = () => 'real';\nexport interface Row {}`,
    'equals.ts': `import db = require('./db');\nexport const use = () => db.query();`,
    'typed.ts': `import { Row } from './db';\nexport const use = (row: Row) => row;`,
    'both.ts': `import { drop, query } from './db';\nexport const use = () => [query(), drop()];`,
    'ways.test.ts': `
      import assert from 'node:assert';
      import { test } from 'node:test';
      import sinon from 'sinon';
      import { clear, importWith, replaceModule } from 'classy';
      import { use } from './both';
      import * as db from './db';
      const given = { './db': { query: () => 'double' } };
      test('keys', async () => {
        assert.equal((await importWith<any>('./equals', given)).use(), 'double');
        await assert.rejects(importWith('./typed', given), /never loaded the replacement/);
      });
      test('spy', () => {
        replaceModule('./db', given['./db'], { partial: true });
        const spy = sinon.stub(db, 'drop').returns('spy');
        assert.deepEqual(use(), ['double', 'spy']);
        clear();
        spy.restore();
        assert.deepEqual(use(), ['real', 'real']);
      });`,
  });
  const command = 'node --import tsx -r classy/register --test --test-reporter=tap ways.test.ts';
  t.regex(await app.run(command), /pass 2/);
});

test('under jest and vitest, importWith says what to use', async (t) => {
  const check = `test('refused', () => expect(importWith('node:fs', {})).rejects.toThrow(/resetModules\\(\\), then replaceModule/));`;
  const jest = example(t, 'jest', {
    'copy.test.js': `const { importWith } = require('classy');${check}`,
  });
  t.regex(await jest.run('jest --cacheDirectory .jest-cache copy.test.js'), /1 passed/);
  const vitest = example(t, 'vitest', {
    'copy.test.js': `import { importWith } from 'classy';${check}`,
  });
  t.regex(await vitest.run('vitest run --globals copy.test.js'), /1 passed/);
});
