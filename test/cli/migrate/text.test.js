// test/hosts/runners/migrated.test.js runs these files, before and after.
const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { sourcesIn, suiteOf } = require('../../helpers/migrate.js');
const { output, project, repo } = require('../../helpers/project.js');

const CLI = path.join(repo, 'entries/cli.js');
const mapValues = (files, change) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, change(text)]));

for (const [form, saved] of Object.entries({
  'as they were written': (text) => text,
  'with a byte-order mark and CRLF': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
})) {
  test(`files ${form} get the expected text, once`, async (t) => {
    const app = project(t, { ...sourcesIn('module'), ...mapValues(suiteOf('before'), saved) });
    const expected = mapValues(suiteOf('after'), saved);
    for (const changes of [Object.keys(expected).length, 0]) {
      const report = JSON.parse(output(t, await app.node([CLI, 'migrate', '--write', '--json'])));
      t.is(report.counts.files, changes);
      t.deepEqual(
        report.left.map(({ file, call }) => `${file} ${call}`),
        ['test/vitest-stays.test.js vi.mock'],
      );
      for (const [name, text] of Object.entries(expected))
        t.is(fs.readFileSync(app.file(name), 'utf8'), text);
    }
  });
}

const head = `const proxyquire = require('proxyquire');\n`;
const label = `import label from './src/label.js';\n`;
const STAYS = {
  'lazy.test.js': [
    `let mockName;\njest.mock('./src/git.js', () => ({ mockName }));\ntest('a', () => { mockName = 1; });`,
    /reads mockName/,
  ],
  'throws.test.js': [
    `test('a', () => { vi.doMock('./src/git.js', () => { throw new Error(); }); });`,
    /factory throws/,
  ],
  'setup.js': [`vi.mock('./src/git.js');`, /is no test/],
  'undo.test.js': [`vi.doMock('./src/git.js');\nvi.doUnmock('./src/git.js');`, /no undo/],
  'chain.test.js': [
    `jest.mock('./src/git.js').mock('./src/log.js');`,
    /not a statement of its own/,
  ],
  'order.test.js': [
    `jest.mock('./src/git.js', () => mockGit);\nconst { release } = require('./src/release.js');\nconst mockGit = { branch() {}, push() {} };`,
    /needs line 3/,
  ],
  'clear.test.js': [
    `import { clear } from 'classy';\nvi.mock('./src/git.js');\nafterEach(clear);`,
    /imports clear/,
  ],
  'never.test.js': [`vi.mock('./src/git.js', () => import('./src/log.js'));`, /may never run/],
  'null.test.js': [`${label}vi.mock('./src/git.js', () => null);`, /gives no object/],
  'reset.test.js': [
    `${label}jest.mock('./src/git.js');\nbeforeEach(() => jest.resetModules());`,
    /anew/,
  ],
  'restore.test.js': [
    `vi.mock('./src/git.js', () => ({ branch: vi.fn(() => 1) }));\nbeforeEach(() => vi.resetAllMocks());\ntest('a', () => import('./src/label.js'));`,
    /after the stubs are reset/,
  ],
  'default.test.js': [
    `${label}jest.mock('./src/label.js', () => ({ default: 1 }));`,
    /no __esModule/,
  ],
  'array.test.js': [
    `import { list } from './table.js';\nvi.mock('./table.js');`,
    /empties the array list/,
  ],
  'nested-array.test.js': [
    `import { limits } from './kinds.js';\nvi.mock('./kinds.js');`,
    /empties the array limits/,
  ],
  'error.test.js': [
    `import { NotFound } from './kinds.js';\nvi.mock('./kinds.js');`,
    /stubs the error class NotFound/,
  ],
  'instances.test.js': [
    `import { Client } from './kinds.js';\nvi.mock('./kinds.js');\ntest('a', () => vi.mocked(Client).mock.instances[1]);`,
    /each Client its own stubs/,
  ],
  'assigns.test.js': [
    `let mockPush;\njest.mock('./src/git.js', () => ({ push: (mockPush = jest.fn()) }));\nrequire('./src/label.js');`,
    /reads mockPush/,
  ],
  'environment.test.js': [
    `process.env.MODE = 'a';\njest.mock('./src/git.js', () => ({ ...jest.requireActual('./src/git.js') }));\nrequire('./src/label.js');`,
    /may run after line 1/,
  ],
  'copies.test.js': [
    `const mockGit = {};\nmockGit.push = 1;\njest.mock('./src/git.js', () => ({ ...mockGit }));\nrequire('./src/label.js');`,
    /copies from mockGit/,
  ],
  'again.test.js': [
    `beforeEach(async () => { vi.doMock('./src/git.js', () => ({})); await import('./src/label.js'); });`,
    /several times with no reset/,
  ],
  'cycle.test.js': [
    `import './ring-b.js';\nimport './table.js';\nvi.mock('./ring-a.js', (real) => real());\nvi.mock('./table.js', () => import('./ring-b.js'));`,
    /imports the module in turn|mock stays, and is in an import cycle/,
  ],
  'unparsed.test.js': [
    `import piped from './piped.js';\njest.mock('./src/git.js');`,
    /its default export is not known/,
  ],
  'computed.test.js': [
    `${head}proxyquire('./plugins.js', { './unwritten': {} });`,
    /computes a specifier/,
  ],
  'typed.test.ts': [
    `${label}label();\nvi.mock(import('./src/git.js'), () => ({ push: (name) => name }));`,
    /get their types/,
  ],
  'expected.test.ts': [
    `${label}label();\nvi.mock('./src/git.js', () => ({\n// @ts-expect-error\npush: 1 }));`,
    /expects a type error/,
  ],
  'assertion.test.ts': [
    `import { check } from './checks.ts';\ncheck(1);\nvi.mock('./src/git.js');`,
    /TypeScript needs check/,
  ],
  'flag.test.js': [
    `${head}const ALONE = { '@noCallThru': true };\nproxyquire('./src/label.js', { './git.js': { ...ALONE } });`,
    /line 2 gives a flag/,
  ],
  'setting.test.js': [
    `${head}const strict = proxyquire.noCallThru();\nproxyquire('./src/label.js', { './git.js': {} });`,
    /line 2 changes its settings/,
  ],
  'filled.test.js': [
    `${head}const git = {};\nproxyquire('./src/label.js', { './git.js': git });\nsinon.stub(git, 'push');`,
    /push that proxyquire writes into git/,
  ],
  'compared.test.js': [
    `${head}const git = {};\nassert.strictEqual(proxyquire('./src/label.js', { './git.js': git }).git, git);`,
    /compares a value with git/,
  ],
  'function.test.js': [
    `${head}proxyquire('./src/label.js', { './git.js': () => ({}) });`,
    /a stub is a function/,
  ],
  'types-only.test.js': [
    `${head}proxyquire('./checks.ts', { './kinds.js': {} });`,
    /takes only types/,
  ],
  'live.test.js': [
    `import { count } from './table.js';\nvi.mock('./src/git.js');`,
    /count would no longer follow/,
  ],
  'variable.test.js': [`${head}proxyquire('./src/label.js', stubs);`, /not written in this file/],
  'absent.test.js': [`${head}proxyquire('./src/label.js', { './git.js': null });`, /is null/],
  'unused.test.js': [
    `${head}proxyquire('./src/label.js', { './log.js': {} });`,
    /does not import \.\/log\.js/,
  ],
  'global.test.js': [
    `${head}proxyquire('./src/label.js', { './git.js': { '@global': true } });`,
    /every importer/,
  ],
  'class.test.js': [`${head}proxyquire('./task.js', { './base.js': class {} });`, /the real save/],
  'slip.test.js': [
    `${head}let git = { psuh() {} };\ngit = { ...git };\nproxyquire('./src/label.js', { './git.js': { ...git } });`,
    /psuh, which seems to be a misspelt push/,
  ],
  'slip-in-default.test.js': [
    `import esmock from 'esmock';\nawait esmock('./host.js', { 'node:os': { default: { hostnmae() {} } } });`,
    /misspelt hostname/,
  ],
  'read-back.test.js': [
    `import esmock from 'esmock';\nconst stubs = { './src/git.js': {} };\nawait esmock('./src/label.js', stubs);\nstubs['./src/git.js'];`,
    /reads its stub by the key/,
  ],
  'mixed.test.js': [
    `${head}proxyquire('./src/release.js', { './git.js': { '@noCallThru': true }, './log.js': {} });`,
    /call through/,
  ],
};
const table = `import './src/git.js';\nexport const list = [1];\nexport let count = 0;\ncount++;`;

test('a file with nothing that can be translated stays as it is, with a reason for each call', async (t) => {
  const app = project(t, {
    ...sourcesIn('module'),
    'table.js': table,
    'kinds.js': `export const limits = Object.freeze({ sizes: [1] });\nclass Failure extends Error {}\nexport class NotFound extends Failure {}\nexport class Client {}`,
    'checks.ts': `import './src/git.js';\nimport { Client } from './kinds.js';\nexport function check(value: unknown): asserts value is Client {}`,
    'ring-a.js': `import './ring-b.js';`,
    'ring-b.js': `import './ring-a.js';`,
    'piped.js': `export default 1 |> String(%);`,
    'plugins.js': `module.exports = (name) => require('./' + name);`,
    'host.js': `import os from 'node:os';\nexport const all = os;`,
    'base.js': 'class Base { save() {} }\nmodule.exports = Base;',
    'task.js': `require('./base.js');`,
    ...mapValues(STAYS, ([text]) => text),
  });
  const { left, changed } = JSON.parse(output(t, await app.node([CLI, 'migrate', '--json'])));
  t.deepEqual(changed, []);
  t.deepEqual([...new Set(left.map(({ file }) => file))], Object.keys(STAYS).sort());
  for (const { file, reason } of left) t.regex(reason, STAYS[file][1], file);
});

test('a default import that has to wait finds the default export of JSX and of Flow', async (t) => {
  const app = project(t, {
    ...sourcesIn('module'),
    'view.js': `import './src/git.js';\nexport default () => <p />;`,
    'typed.js': `import './src/git.js';\nexport default (count: number) => count;`,
    'a.test.js': `import view from './view.js';\nimport typed from './typed.js';\njest.mock('./src/git.js');`,
  });
  output(t, await app.node([CLI, 'migrate', '--write', 'a.test.js']));
  t.regex(
    fs.readFileSync(app.file('a.test.js'), 'utf8'),
    /\{ default: view \}[^]*\{ default: typed \}/,
  );
});
