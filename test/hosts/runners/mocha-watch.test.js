const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const readline = require('node:readline');
const test = require('ava');
const { example } = require('../../helpers/example.js');

const MAILER = `class Mailer { send() { return 'real'; } }\nfunction rate() { return 'real'; }`;
const USES = `exports.remind = () => new Mailer().send() + ' ' + rate();`;
const suite = (body) => `
  const assert = require('node:assert');
  const { clear, registerFunctionProxy, registerModuleProxy, registerProxy, replaceModule } = require('classy');
  afterEach(clear);
  for (const file of ['', './mail.js#']) {
    it('doubles ' + file, () => {
      registerProxy(file + 'Mailer', { send: () => 'class' });
      registerFunctionProxy(file + 'rate', () => 'function');
      assert.equal(require('./mail.js').remind(), 'class function');
    });
  }
  it('reaches what the set-up has kept', () => {
    registerProxy('Clock', { now: () => 'double' });
    assert.equal(clock.now(), 'double');
  });
  ${body}`;
const usesExport = (name) => `
  it('doubles an export', () => {
    registerFunctionProxy('./git.js#${name}', () => 'double');
    assert.equal(require('./git.js').${name}(), 'double');
  });
  it('stubs an export', () => {
    const stubs = replaceModule('./db.js', undefined, { load: false });
    assert.ok(Object.keys(stubs).includes('${name}'));
    require('./db.js').${name}();
  });`;

/** Each is an edit, and how many tests fail after it. */
const STEPS = [
  [{}, 0],
  [
    {
      'mailer.js': `${MAILER}\nmodule.exports = { Mailer, rate };`,
      'mail.js': `const { Mailer, rate } = require('./mailer.js');\nexports.Mailer = Mailer;\nexports.rate = rate;\n${USES}`,
    },
    0,
  ],
  [
    {
      'git.js': `exports.branch = () => 'real';\nexports.tag = () => 'real';`,
      'db.js': `exports.branch = () => {};\nexports.tag = () => {};`,
      'a.test.js': suite(usesExport('tag')),
    },
    0,
  ],
  [{ 'mail.js': `exports.remind = () => 'class function';` }, 2],
  [{ 'mail.js': `${MAILER}\n${USES}` }, 0],
];

test('mocha --watch gives what a fresh run gives, after each edit', async (t) => {
  const app = example(t, 'mocha', {
    'package.json': '{}',
    'mark.test.js': '',
    'set-up.js': `globalThis.clock = new (require('./clock.js').Clock)();`,
    'clock.js': `exports.Clock = class Clock { now() { return 'real'; } };`,
    'mail.js': `${MAILER}\n${USES}`,
    'git.js': `exports.branch = () => 'real';`,
    'db.js': `exports.branch = () => {};`,
    'a.test.js': suite(usesExport('branch')),
  });
  const flags = ['-r', 'classy/register', '-r', './set-up.js', '-R', 'json-stream', 'a.test.js'];
  const watching = ['mark.test.js', '--watch'];
  const bin = fs.realpathSync(app.file('node_modules/.bin/mocha'));
  const child = spawn(process.execPath, [bin, ...flags, ...watching], {
    cwd: app.file('.'),
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  t.teardown(() => (child.kill(), once(child, 'exit')));
  const lines = readline.createInterface(child.stdout)[Symbol.asyncIterator]();
  const verdictsIn = (text) => text.match(/\["(?:pass|fail)",\{"title":"[^"]*"/g) ?? [];

  async function nextRun() {
    let text = '';
    while (!text.includes('["end"')) text += (await lines.next()).value.trim();
    return verdictsIn(text);
  }

  await nextRun();
  let step = 0;
  for (const [edits, failures] of STEPS) {
    for (const [name, text] of Object.entries(edits)) app.write(name, text);
    const fresh = verdictsIn(await app.run(`mocha ${flags.join(' ')}`, { code: failures }));
    // An edit can start several runs, so a test with a new title marks the one that counts.
    const mark = `step ${++step}`;
    app.write('mark.test.js', `it('${mark}', () => {});`);
    // The watcher drops a change that follows another within 50 ms, so it can miss the end of a
    // write. "rs" asks mocha for one more run.
    child.stdin.write('rs\n');
    let watched = [];
    while (!String(watched).includes(mark)) watched = await nextRun();
    t.deepEqual(watched.slice(0, -1), fresh);
  }
});
