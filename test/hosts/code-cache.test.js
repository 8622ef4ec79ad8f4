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
      console.log(real, new Thing().who(), require('node:module').getCompileCacheDir() ?? 'none');`,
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
  t.true((await app.run({ NODE_COMPILE_CACHE: app.file('mine') })).includes(app.file('mine')));
  t.is(await app.run({ NODE_DISABLE_COMPILE_CACHE: '1' }), 'real double none');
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
