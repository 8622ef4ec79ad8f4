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
const shared = `const label = proxyquire('./src/label.js', { './git.js': {} });\n`;
const STAYS = {
  'lazy.test.js': [
    `let mockName;\njest.mock('./src/git.js', () => ({ mockName }));\ntest('a', () => { mockName = 1; });`,
    /reads mockName/,
  ],
  'throws.test.js': [
    `test('a', () => { vi.doMock('./src/git.js', () => { throw new Error(); }); });`,
    /factory throws/,
  ],
  'early.test.js': [
    `${head}${shared}describe('a', () => { before(() => label()); });`,
    /before any test/,
  ],
  'loose.test.js': [`${head}${shared}it('a', () => label());`, /outside describe/],
  'rivals.test.js': [
    `${head}${shared}${shared.replace('label', 'other')}describe('a', () => {});`,
    /same time/,
  ],
  'subtests.test.js': [
    `${head}const test = require('node:test');\ntest('a', (t) => { proxyquire('./src/label.js', {}); t.test('b', () => {}); });`,
    /first subtest/,
  ],
  'setup.js': [`vi.mock('./src/git.js');`, /has no tests/],
  'undo.test.js': [
    `vi.doMock('./src/git.js');\nvi.doUnmock('./src/git.js');`,
    /no undo|same module/,
  ],
  'chain.test.js': [
    `jest.mock('./src/git.js').mock('./src/log.js');`,
    /not a statement of its own/,
  ],
  'order.test.js': [
    `jest.mock('./src/git.js', () => mockGit);\nconst { stamp } = require('./src/release.js');\nconst mockGit = {};`,
    /needs line 3/,
  ],
  'variable.test.js': [
    `${head}it('a', () => { proxyquire('./src/label.js', stubs); });`,
    /not written in place/,
  ],
  'absent.test.js': [
    `${head}it('a', () => { proxyquire('./src/label.js', { './git.js': null }); });`,
    /not an object/,
  ],
  'tape.test.js': [
    `${head}const test = require('tape');\ntest('a', () => { proxyquire('./src/label.js', {}); });`,
    /no hook of tape/,
  ],
};

test('a file with nothing that can be translated stays as it is, with a reason for each call', async (t) => {
  const app = project(t, { ...sourcesIn('module'), ...mapValues(STAYS, ([text]) => text) });
  const { left, changed } = JSON.parse(output(t, await app.node([CLI, 'migrate', '--json'])));
  t.deepEqual(changed, []);
  t.deepEqual([...new Set(left.map(({ file }) => file))], Object.keys(STAYS).sort());
  for (const { file, reason } of left) t.regex(reason, STAYS[file][1], file);
});
