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

const MISSPELT = `
  import { clear, registerProxy } from 'classy';
  import { afterEach, test } from './runner.js';
  afterEach(() => clear());
  test('first is fine', () => {});
  test('second is misspelt', () => void registerProxy('Odrers', {}));
  test('third is fine', () => {});
  test('fourth is misspelt', () => void registerProxy('Oredrs', {}));
  test('fifth is fine', () => {});`;
const OWN_AVA = `import runner from 'ava';\nexport const test = runner;\nexport const afterEach = runner.afterEach.always;`;

for (const [name, flags, api] of [
  ['node --test', '--test-reporter tap'],
  ['mocha', '--reporter tap'],
  ['mocha', '--reporter tap --parallel'],
  ['ava', '--tap'],
  ['ava', '--tap --serial', OWN_AVA],
  ['ava', '--tap --no-serial', OWN_AVA],
  ['jest', '--verbose'],
  ['vitest', '--reporter tap-flat'],
]) {
  test(`a report fails its own test and no other, under ${name} ${flags}`, async (t) => {
    const runner = RUNNERS[name];
    const type = name === 'vitest' ? 'module' : 'commonjs';
    const app = example(t, 'node-test', {
      ...runner.files?.(),
      'own.test.js': inFormat(type, MISSPELT),
      'runner.js': inFormat(type, api ?? runner.api + SHARED_API),
      'package.json': JSON.stringify({ type, ...runner.config?.() }),
    });
    const command = runner.command.replace(/ \*\.test\S+| --serial/g, '');
    const printed = await app.run(`${command} ${flags} own.test.js`, {
      code: name === 'mocha' ? 2 : 1,
    });
    const verdicts = [...printed.matchAll(/^\s*(ok|not ok|✓|✕) .*?(\w+) is (?:fine|misspelt)/gm)];
    const titlesOf = (...marks) =>
      verdicts.flatMap(([, mark, title]) => (marks.includes(mark) ? title : [])).sort();
    t.deepEqual(titlesOf('ok', '✓'), ['fifth', 'first', 'third'], printed);
    t.deepEqual(titlesOf('not ok', '✕'), ['fourth', 'second']);
    t.regex(printed, /'Oredrs'|Oredrs.* matched no class/);
  });
}

test('under mocha the rest of a hook runs after a report, and beforeEach(clear) blames the test before', async (t) => {
  const app = example(t, 'mocha', {
    'hooks.test.cjs': `
      const { clear, registerProxy } = require('classy');
      const misspelt = () => void registerProxy('Odrers', {});
      describe('after', () => {
        afterEach(function () { clear(); console.log('went on', this.currentTest.state); });
        it('one', misspelt);
        it('two', () => { misspelt(); throw new Error('its own fault'); });
      });
      describe('before', () => {
        beforeEach(() => clear());
        it('three', misspelt);
        it('four', () => {});
      });
      describe('a hook that throws', () => {
        afterEach(() => { clear(); throw new Error('of the hook'); });
        it('five', () => void registerProxy(class Real {}, {}));
        it('never runs', () => {});
      });`,
  });
  const printed = await app.run('mocha -r classy/register -R tap hooks.test.cjs', { code: 4 });
  t.deepEqual(
    printed.match(/^(?:not ok|ok|went on).*/gm).map((line) => line.replace(/ \d+/, '')),
    [
      'went on passed',
      'not ok after one',
      'not ok after two',
      'went on failed',
      'ok before three',
      'not ok before three',
      'ok before four',
      'not ok a hook that throws "after each" hook for "five"',
      'ok a hook that throws five',
    ],
  );
});
