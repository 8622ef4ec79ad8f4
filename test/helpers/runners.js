// The five runners, each set up as the manual says, for tests that run one text under all of them.
const manual = require('./manual.js');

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
    // A reset is for the whole process, so the tests take turns.
    command: 'ava --serial --timeout 2m *.test.js',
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
RUNNERS["vitest's vmThreads"] = {
  ...RUNNERS.vitest,
  command: `${RUNNERS.vitest.command} --pool vmThreads`,
};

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

module.exports = { GUIDE_PACKAGE, RUNNERS, SHARED_API };
