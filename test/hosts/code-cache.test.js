const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const ava = require('ava');
const { output, project, repo } = require('../helpers/project.js');

// Node 20 has no code cache. The toolchain matrix runs these on later versions.
const test = Module.enableCompileCache ? ava : ava.skip;

function appFor(t) {
  const app = project(t, {
    'main.js': `
      const { registerProxy } = require('classy');
      const { Thing } = require('./thing.js');
      const real = new Thing().who();
      registerProxy(Thing, { who: () => 'double' });
      console.log(real, new Thing().who(), require('node:module').getCompileCacheDir?.() ?? 'none');`,
    'thing.js': `exports.Thing = class Thing { who() { return 'real'; } };`,
  });
  const run = async (env) => output(t, await app.hooked(['main.js'], env));
  return { ...app, run, folder: path.join(app.cacheDir, 'v8-code.classy') };
}

test("a warm run keeps V8's code, and an edit or damage does no harm", async (t) => {
  const app = appFor(t);
  t.is(await app.run(), 'real double none');
  t.true((await app.run()).startsWith(`real double ${app.folder}`));
  const { stderr } = await app.hooked(['main.js'], { NODE_DEBUG_NATIVE: 'COMPILE_CACHE' });
  t.regex(stderr, /thing\.js was accepted/);

  app.write('thing.js', `exports.Thing = class Thing { who() { return 'edit'; } };`);
  t.regex(await app.run(), /^edit double/);
  for (const entry of fs.readdirSync(app.folder, { recursive: true, withFileTypes: true })) {
    if (entry.isFile()) fs.truncateSync(path.join(entry.parentPath, entry.name), 40);
  }
  t.regex(await app.run(), /^edit double/);

  output(t, await app.node([path.join(repo, 'entries', 'cli.js'), 'cache', 'clear']));
  t.deepEqual(fs.readdirSync(app.cacheDir), []);
});

test("the user's setting wins, and coverage or a shared folder turns it off", async (t) => {
  const app = appFor(t);
  await app.run();
  fs.rmSync(app.folder, { recursive: true });
  t.true((await app.run({ NODE_DISABLE_COMPILE_CACHE: '1' })).endsWith('none'));
  t.false(fs.existsSync(app.folder));
  t.true((await app.run({ NODE_COMPILE_CACHE: app.file('mine') })).includes(app.file('mine')));
  fs.rmSync(app.folder, { recursive: true });
  t.is(await app.run({ NODE_V8_COVERAGE: app.file('coverage') }), 'real double none');
  t.false(fs.existsSync(app.folder));
  fs.mkdirSync(app.folder);
  fs.chmodSync(app.folder, 0o777);
  t.is(await app.run(), 'real double none');
});

test('old code is removed by a run that writes', async (t) => {
  const app = appFor(t);
  await app.run();
  await app.run();
  fs.writeFileSync(path.join(app.folder, 'old'), '');
  fs.utimesSync(app.folder, 1e9, 1e9);
  fs.appendFileSync(app.file('main.js'), '\n');
  t.regex(await app.run(), /^real double/);
  t.false(fs.existsSync(path.join(app.folder, 'old')));
});

ava(
  "classy's own compiled code is saved, settles, and is used only while it is intact",
  async (t) => {
    const app = appFor(t);
    const saved = () =>
      fs
        .readdirSync(app.folder)
        .filter((name) => name.endsWith('.code'))
        .map((name) => path.join(app.folder, name));
    const inodes = () => saved().map((file) => fs.statSync(file).ino);
    for (let run = 0; run < 3; run++) await app.run();
    const settled = inodes();
    t.true(settled.length >= 2);
    await app.run();
    t.deepEqual(inodes(), settled);

    const damaged = saved().map((file) => {
      const bytes = fs.readFileSync(file).fill(7, 2000, 9000);
      fs.writeFileSync(file, bytes);
      return [file, bytes];
    });
    t.regex(await app.run(), /^real double/);
    t.true(damaged.some(([file, bytes]) => !fs.readFileSync(file).equals(bytes)));
  },
);

ava('a stack through classy names its functions', async (t) => {
  const app = project(t, {
    'main.js': `
      try { require('classy').registerProxy(1, {}); } catch (error) { console.log(error.constructor.name, error.stack); }`,
  });
  t.regex(
    output(t, await app.hooked(['main.js'])),
    /^ClassyError [^]*at checkTarget [^]*at .*registerProxy /,
  );
});
