// What needs the runner's own way of loading, or of ending.
const test = require('ava');
const { example } = require('../../helpers/example.js');
const { allInFormat, inFormat } = require('../../helpers/project.js');
const { RUNNERS, SHARED_API } = require('../../helpers/runners.js');

const FILES = {
  'auth.js': `
    const catching = (handler) => () => handler();
    export const login = catching(() => 'real');
    export const logout = catching(() => 'real');`,
  'routes.js': `import { login, logout } from './auth.js';
    const routes = new Map().set('/in', login).set('/out', logout);
    export const request = (path) => routes.get(path)();
    export const direct = () => login();`,
};

// Nobody calls clear() after the last test.
const SUITE = `
  import { clear, registerFunctionProxy } from 'classy';
  import { direct, request } from './routes.js';
  import { test } from './runner.js';
  test('another route', () => {
    registerFunctionProxy('./auth.js#login', () => 'double');
    (direct(), request('/out'));
    clear();
  });
  test('the kept handler', () => {
    registerFunctionProxy('./auth.js#login', () => 'double');
    (direct(), request('/in'));
  });`;

const PLAIN_AVA = `import runner from 'ava';\nexport const test = runner;`;

for (const [name, flags = '', type = 'commonjs'] of [
  ['node --test'],
  ['node --test', '--test-force-exit'],
  ['mocha'],
  ['mocha', '--exit'],
  ['mocha', '--parallel --jobs 2'],
  ['ava'],
  ['jest'],
  ['jest', '', 'module'],
  ['vitest', '', 'module'],
  ["vitest's vmThreads", '', 'module'],
]) {
  test(`a kept function that ran is reported with no clear(), under ${name} ${flags} (${type})`, async (t) => {
    const runner = RUNNERS[name];
    const app = example(t, 'node-test', {
      ...allInFormat(type, FILES),
      ...runner.files?.(),
      'kept.test.js': inFormat(type, SUITE),
      'runner.js': inFormat(type, name === 'ava' ? PLAIN_AVA : runner.api + SHARED_API),
      'package.json': JSON.stringify({ type, ...runner.config?.() }),
    });
    const command = `${runner.command.replace(/ \*\.test\S+/, '')} ${flags} kept.test.js`;
    const printed = await app.run(command, {
      code: 1,
      env: type === 'module' ? runner.env : undefined,
    });
    t.regex(printed, /login ran for real: routes\.js:2 read login/);
  });
}
