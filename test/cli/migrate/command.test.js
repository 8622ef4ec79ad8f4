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
    /--require classy\/register[^]*real code may run[^]*1 call translated in 1 file, 0 left, 0 files skipped\.$/,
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

// Prints TAP. With no file it runs them all.
const RUNNER = `
  const fs = require('node:fs');
  const given = process.argv.slice(2);
  fs.appendFileSync('names', JSON.stringify(given) + '\\n');
  for (const file of given.length > 0 ? given : fs.readdirSync('.').filter((name) => name.endsWith('.test.js'))) {
    const text = fs.readFileSync(file, 'utf8');
    const has = (word) => text.includes('replaceModule') && text.includes(word);
    if (has('hangs')) { fs.writeFileSync('pid', String(process.pid)); setTimeout(() => {}, 30_000); }
    if (has('runs git')) require('./git.js').push();
    if (has('fails') || (has('spoils') && given.length === 0)) process.exitCode = 1;
    if (!text.includes('empty')) console.log('ok 1 - ' + (has('renamed') ? 'another' : 'pushes'));
  }`;

test('--verify puts back each file that changes a result, and passes names as text', async (t) => {
  const odd = `$(touch ran) "it's".test.js`;
  const reasons = {
    empty: /reported no test that passes/,
    fails: /ends with 1/,
    renamed: /"pushes" passed before, and does not after/,
    'runs git': /git\.js is mocked, and runs only after the change/,
    spoils: /in the whole suite, the command ends with 1/,
  };
  const files = Object.fromEntries(
    Object.keys(reasons).map((word) => [`${word}.test.js`, `${BEFORE}// ${word}`]),
  );
  const app = appFor(t, { [odd]: BEFORE, ...files, 'z.test.js': BEFORE, 'runner.js': RUNNER });
  const { stdout, stderr } = await app.migrate('--write', '--json', '--verify', 'node runner.js');
  t.regex(stderr, /^\[1\/7\].* same results\n\[2\/7\] empty\.test\.js \.\.\. put back\n/);
  const { left, changed } = JSON.parse(stdout);
  t.deepEqual(
    changed.map(({ file }) => file),
    [odd, 'z.test.js'],
  );
  for (const [word, reason] of Object.entries(reasons)) {
    t.regex(left.find(({ file }) => file === `${word}.test.js`).reason, reason);
    t.is(app.read(`${word}.test.js`), files[`${word}.test.js`]);
  }
  t.regex(app.read(odd), /replaceModule/);
  t.deepEqual(JSON.parse(app.read('names').split('\n')[0]), [odd]);
  t.deepEqual(
    fs.readdirSync(app.dir).filter((name) => name === 'ran' || name.includes('.classy-')),
    [],
  );
});

test('an original that was left behind does not overwrite later edits', async (t) => {
  const edited = `${BEFORE}// written later`;
  const app = appFor(t, {
    'a.test.js': edited,
    '.a.test.js.classy-original': BEFORE,
    '.a.test.js.classy-trial': 'other',
  });
  t.regex(
    output(t, await app.migrate('--write')),
    /a\.test\.js is skipped: it has been edited since/,
  );
  t.deepEqual([app.read('a.test.js'), app.read('.a.test.js.classy-original')], [edited, BEFORE]);
});

test('a file that names no mocker is not parsed', async (t) => {
  const app = appFor(t, { 'rows.js': 'export default [ this would not parse' });
  t.regex(output(t, await app.migrate()), /0 files skipped/);
});

test('--verify without --write leaves each file as it was', async (t) => {
  const app = appFor(t, { 'a.test.js': BEFORE, 'runner.js': RUNNER });
  t.regex((await app.migrate('--verify', 'node runner.js')).stderr, /same results/);
  t.is(app.read('a.test.js'), BEFORE);
});

for (const signal of ['SIGINT', 'SIGKILL']) {
  test(`after ${signal} during --verify, each file is the original`, async (t) => {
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
    t.is(app.read('a.test.js'), BEFORE);
  });
}
