const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const test = require('ava');
const { output, project, repo } = require('../../helpers/project.js');

const CLI = path.join(repo, 'entries/cli.js');
const BEFORE = `jest.mock('./git.js');\ntest('pushes', () => {});\n`;

function appFor(t, files) {
  const app = project(t, { 'git.js': 'exports.push = () => {};', ...files });
  const read = (name) => fs.readFileSync(app.file(name), 'utf8');
  return { ...app, read, migrate: (...args) => app.node([CLI, 'migrate', ...args]) };
}

test('a run prints a diff and counts, writes only with --write, and a second changes nothing', async (t) => {
  const app = appFor(t, { 'a.test.js': BEFORE });
  fs.chmodSync(app.file('a.test.js'), 0o755);
  const printed = output(t, await app.migrate());
  t.regex(printed, /^--- a\/a\.test\.js\n[^]*^-jest\.mock\('\.\/git\.js'\);$[^]*^\+replaceModule/m);
  t.regex(
    printed,
    /--require classy\/register[^]*1 call translated in 1 file, 0 left, 0 files skipped\.$/,
  );
  t.is(app.read('a.test.js'), BEFORE);

  output(t, await app.migrate('--write'));
  const after = app.read('a.test.js');
  t.not(after, BEFORE);
  t.is(fs.statSync(app.file('a.test.js')).mode & 0o777, 0o755);
  t.regex(output(t, await app.migrate('--write')), /^0 calls translated/);
  t.is(app.read('a.test.js'), after);
  t.deepEqual(fs.readdirSync(app.dir).sort(), [
    'a.test.js',
    'git.js',
    'node_modules',
    'package.json',
  ]);
});

test('what stays, and what is skipped, is listed with its place and its reason', async (t) => {
  const app = appFor(t, {
    'a.test.js': `jest.mock('./git.js');\njest.mock(name);\ntest('pushes', () => {});\n`,
    'broken.test.js': `jest.mock('./git.js'`,
    'latin.test.js': Buffer.from(`// caf\xe9\n${BEFORE}`, 'latin1'),
  });
  const printed = output(t, await app.migrate());
  t.regex(printed, /^a\.test\.js:2: jest\.mock stays: its specifier is computed$/m);
  t.regex(
    printed,
    /^broken\.test\.js is skipped: Unexpected token.*\nlatin\.test\.js is skipped: it is not UTF-8$/m,
  );
  const { counts, left, changed, written } = JSON.parse(output(t, await app.migrate('--json')));
  t.deepEqual(counts, { translated: 1, left: 1, files: 1, skipped: 2 });
  t.deepEqual(left, [
    { file: 'a.test.js', line: 2, call: 'jest.mock', reason: 'its specifier is computed' },
  ]);
  t.deepEqual([changed[0].file, written], ['a.test.js', false]);
});

test('a wrong call says what is wrong', async (t) => {
  const app = appFor(t);
  for (const [args, message] of [
    [['none'], /no file or folder "none"/],
    [['--verify'], /--verify needs the command/],
    [['--verify', '--write'], /--verify needs the command/],
  ]) {
    const { code, stderr } = await app.migrate(...args);
    t.is(code, 2);
    t.regex(stderr, message);
  }
});

const RUNNER = `
  const fs = require('node:fs');
  const [file, ...rest] = process.argv.slice(2);
  const text = fs.readFileSync(file, 'utf8');
  fs.appendFileSync('names', JSON.stringify([file, ...rest]) + '\\n');
  const isNew = text.includes('replaceModule');
  if (isNew && text.includes('hangs')) { fs.writeFileSync('pid', String(process.pid)); setTimeout(() => {}, 30_000); }
  else console.log(isNew && text.includes('fewer') ? '1 passing' : '2 passing');
  process.exitCode = isNew && text.includes('fails') ? 1 : 0;`;

test('--verify puts back each file whose results differ, and passes names as text', async (t) => {
  const odd = `$(touch ran) "it's".test.js`;
  const files = {
    [odd]: BEFORE,
    'fails.test.js': `${BEFORE}// fails`,
    'fewer.test.js': `${BEFORE}// fewer`,
  };
  const app = appFor(t, { ...files, 'runner.js': RUNNER });
  const { stdout, stderr } = await app.migrate('--write', '--verify', 'node runner.js');
  t.regex(stderr, /^\[1\/3\].* same results\n\[2\/3\] fails\.test\.js \.\.\. put back\n/);
  t.regex(stdout, /fails\.test\.js:1: .*exit 0, 2 passing before, and exit 1, 2 passing after/);
  t.regex(stdout, /fewer\.test\.js:1: .*1 passing after/);
  t.deepEqual(
    Object.keys(files).filter((name) => app.read(name) !== files[name]),
    [odd],
  );
  t.deepEqual(JSON.parse(app.read('names').split('\n')[0]), [odd]);
  t.false(fs.existsSync(app.file('ran')));
});

test('--verify without --write leaves each file as it was', async (t) => {
  const app = appFor(t, { 'a.test.js': BEFORE, 'runner.js': RUNNER });
  t.regex((await app.migrate('--verify', 'node runner.js')).stderr, /same results/);
  t.is(app.read('a.test.js'), BEFORE);
});

for (const signal of ['SIGINT', 'SIGKILL']) {
  test(`after ${signal} during --verify, each file is the original or verified`, async (t) => {
    const hangs = `${BEFORE}// hangs`;
    const app = appFor(t, { 'a.test.js': BEFORE, 'b.test.js': hangs, 'runner.js': RUNNER });
    const args = [CLI, 'migrate', '--write', '--verify', `"${process.execPath}" runner.js`];
    const child = spawn(process.execPath, args, { cwd: app.dir, stdio: 'ignore' });
    while (!fs.existsSync(app.file('pid')) || !app.read('pid')) await sleep(20);
    child.kill(signal);
    await once(child, 'exit');
    if (signal === 'SIGKILL') process.kill(Number(app.read('pid')));
    for (let tries = 0; tries < 500 && app.read('b.test.js') !== hangs; tries++) await sleep(20);
    t.is(app.read('b.test.js'), hangs);
    t.regex(app.read('a.test.js'), /replaceModule/);
  });
}
