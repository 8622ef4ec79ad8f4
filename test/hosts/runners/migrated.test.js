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
