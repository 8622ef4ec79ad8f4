const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { example } = require('../../helpers/example.js');
const manual = require('../../helpers/manual.js');
const { inFormat, repo } = require('../../helpers/project.js');

const setUpWith = (text, language) =>
  manual.snippetsOf('docs/runners.md', language).find(({ code }) => code.includes(text)).code;
const GUIDE_PACKAGE = JSON.parse(manual.snippetsOf('docs/guide.md', 'json')[0].code);

const SINON = `
  import sinon from 'sinon';
  export const stub = sinon.stub;
  export const callsOf = (fn) => fn.args.map(([first]) => first);`;
// jest's own arrays are of another realm than the test's.
const MOCK_CALLS = 'export const callsOf = (fn) => Array.from(fn.mock.calls, ([first]) => first);';

/** jest rewrites a package only if it is let through. These are the ones whose classes are doubled. */
const LET_THROUGH =
  'stripe|openai|@aws-sdk/client-s3|@smithy/core|@octokit|pg|pg-pool|mysql|mysql2|ioredis|@redis/client|mongoose|ws|winston|rxjs';

/**
 * `api` is the start of ./runner.js. It has the runner's own `test` and hooks in `runner`, its stub
 * factory, and `callsOf`, which gives the first argument of each call of such a stub.
 */
const RUNNERS = {
  'node --test': {
    command: `${GUIDE_PACKAGE.scripts.test} *.test.js`,
    passed: /pass (\d+)\n. fail 0/,
    api: `
      import * as runner from 'node:test';
      export const stub = () => runner.mock.fn();
      export const callsOf = (fn) => fn.mock.calls.map((call) => call.arguments[0]);`,
  },
  mocha: {
    command: 'mocha --require classy/register --timeout 60000 *.test.*js',
    nameOf: (name, type) => (type === 'module' ? name.replace('.test.js', '.test.mjs') : name),
    passed: /(\d+) passing/,
    api: `const runner = { ...globalThis, test: it };${SINON}`,
  },
  ava: {
    command: 'ava --timeout 2m *.test.js',
    passed: /(\d+) tests? passed/,
    // The snippets assert with node:assert and sinon, which ava does not count.
    config: () => ({
      ava: { ...JSON.parse(setUpWith('"ava"', 'json')).ava, failWithoutAssertions: false },
    }),
    api: `
      import ava from 'classy/ava';
      const runner = {
        test: ava,
        beforeEach: ava.beforeEach,
        afterEach: ava.afterEach,
        describe: (title, declare) => declare(),
      };${SINON}`,
  },
  jest: {
    command: 'jest --runInBand --testTimeout 60000 --cacheDirectory .jest-cache',
    passed: /Tests: +(\d+) passed/,
    env: { NODE_OPTIONS: '--experimental-vm-modules' },
    files: () => ({
      'jest.config.cjs': `${setUpWith('module.exports = { transform')}
        module.exports.${setUpWith('transformIgnorePatterns').replace(':', ' =').replace('ioredis', `(${LET_THROUGH})`)}`,
    }),
    api: `
      import * as runner from '@jest/globals';
      export const stub = runner.jest.fn;${MOCK_CALLS}`,
  },
  vitest: {
    command: 'vitest run --testTimeout 60000',
    passed: /Tests +(\d+) passed/,
    files: () => ({ 'vitest.config.mjs': setUpWith('classy/vite') }),
    // vitest cannot be required, so a CommonJS test file has only its globals.
    api: `
      const runner = globalThis;
      export const stub = vi.fn;${MOCK_CALLS}`,
  },
};
RUNNERS.vitest.command += ' --globals';

/** The rest of ./runner.js. A double that did not answer must not let a client connect. */
const SHARED_API = `
  import net from 'node:net';
  export const test = runner.test;
  export const describe = runner.describe;
  export const beforeEach = runner.beforeEach;
  export const afterEach = runner.afterEach;

  const attempts = [];
  net.Socket.prototype.connect = function (...args) {
    attempts.push(args);
    throw new Error('a real connection was attempted');
  };
  afterEach(() => {
    if (attempts.splice(0).length > 0) throw new Error('a real connection was attempted');
  });`;

const fragmentsFor = (runner) =>
  manual.fragments().filter(({ only }) => !only || only.runner === runner);

/** Each group is one project, and one run of a runner. */
const GROUPS = {
  // It is CommonJS, and its 'Mailer' would be ambiguous beside those of the other pages.
  'the README': () => ({
    type: 'commonjs',
    ...manual.projectOf('README.md', `const { test } = require('./runner.js');`),
  }),
  'the guide and the reference': (runner) => {
    const guide = manual.projectOf('docs/guide.md', `import { test } from './runner.js';`);
    const rest = manual.suiteOf(fragmentsFor(runner).filter(({ isLibrary }) => !isLibrary));
    return {
      files: { ...manual.sources(), ...guide.files, ...rest.files },
      count: guide.count + rest.count,
    };
  },
  'the recipes and other snippets for libraries': (runner) =>
    manual.suiteOf([
      ...manual.recipes(),
      ...fragmentsFor(runner).filter(({ isLibrary }) => isLibrary),
    ]),
};

for (const [group, build] of Object.entries(GROUPS)) {
  for (const [name, runner] of Object.entries(RUNNERS)) {
    test(`each double in ${group} answers under ${name}`, async (t) => {
      const { type = GUIDE_PACKAGE.type, files, count } = build(name);
      const named = Object.entries(files).map(([file, text]) => [
        runner.nameOf?.(file, type) ?? file,
        text,
      ]);
      const app = example(t, 'node-test', {
        ...Object.fromEntries(named),
        ...runner.files?.(),
        'runner.js': inFormat(type, runner.api + SHARED_API),
        'package.json': JSON.stringify({ ...GUIDE_PACKAGE, type, ...runner.config?.() }),
      });
      fs.rmSync(app.file('checkout.test.js'));
      const printed = await app.run(runner.command, { env: runner.env });
      t.is(Number(runner.passed.exec(printed)?.[1]), count, printed);
    });
  }
}

test("the guide's set-up, which all of those runs use, is strict", (t) => {
  t.true(GUIDE_PACKAGE.classy.strict);
});

test('each library in examples/libraries has a recipe', (t) => {
  const libraries = fs.readdirSync(path.join(repo, 'examples/libraries/src'));
  t.is(manual.recipes().length, libraries.length);
});
