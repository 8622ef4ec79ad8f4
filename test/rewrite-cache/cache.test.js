const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const {
  FORMATS,
  HOOK,
  allInFormat,
  execNow,
  inFormat,
  output,
  project,
  repo,
} = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

const thing = (answer) => `export class Thing { who() { return '${answer}'; } }`;
const main = `
  import { registerProxy } from 'classy';
  import { Thing } from './thing.js';
  const real = new Thing().who();
  registerProxy(Thing, { who: () => 'double' });
  console.log(real, new Thing().who());`;
const isRoot = process.getuid?.() === 0;

function appFor(t, type = 'commonjs', extra = {}) {
  const app = project(
    t,
    allInFormat(type, { 'thing.js': thing('real'), 'main.js': main, ...extra }),
    // So that thing.js has the only entry.
    { type, config: { exclude: 'main.js' } },
  );
  /** Runs it, asserts the answers, and says where the rewrite came from. */
  const run = async (expected = 'real double', flags = []) => {
    const { stdout, stderr } = await app.hooked([...flags, 'main.js'], { NODE_DEBUG: 'classy' });
    t.is(stdout.trim(), expected, stderr);
    t.notRegex(stderr, /Warning/);
    return /(cached|rewritten) .*thing\.js/.exec(stderr)?.[1];
  };
  const lines = () =>
    app.cacheFiles().flatMap((file) => fs.readFileSync(file, 'latin1').match(/.+/g) ?? []);
  return { ...app, run, lines };
}

function worksWithOneWarning(t, { code, stdout, stderr }, pattern) {
  t.deepEqual([code, stdout.trim()], [0, 'real double'], stderr);
  t.is(stderr.match(/Warning:/g)?.length, 1, stderr);
  t.regex(stderr, pattern);
}

/** Installs a real copy, which a test can change. */
function copyClassy(app) {
  // The copy has no glob library.
  const { type } = JSON.parse(fs.readFileSync(app.file('package.json'), 'utf8'));
  app.write('package.json', JSON.stringify({ type }));
  fs.unlinkSync(app.file('node_modules/classy'));
  for (const name of ['dist', 'entries', 'register.js', 'package.json']) {
    fs.cpSync(path.join(repo, name), app.file(`node_modules/classy/${name}`), { recursive: true });
  }
  fs.cpSync(path.join(repo, 'node_modules/@babel/parser'), app.file('node_modules/@babel/parser'), {
    recursive: true,
  });
  for (const name of ['@jridgewell'])
    app.link(path.join(repo, 'node_modules', name), `node_modules/${name}`);
}

for (const type of FORMATS) {
  test(`an edit replaces the entry, even one that keeps size and mtime (${type})`, async (t) => {
    const app = appFor(t, type);
    const stamp = () => fs.utimesSync(app.file('thing.js'), 1e9, 1e9);
    stamp();
    t.deepEqual([await app.run(), await app.run()], ['rewritten', 'cached']);
    app.write('thing.js', inFormat(type, thing('edit')));
    stamp();
    t.is(await app.run('edit double'), 'rewritten');
    fs.utimesSync(app.file('thing.js'), 2e9, 2e9);
    t.is(await app.run('edit double'), 'cached', 'a new mtime alone keeps the entry');
    for (const answer of ['one', 'two', 'six', 'ten']) {
      app.write('thing.js', inFormat(type, thing(answer)));
      t.is(await app.run(`${answer} double`), 'rewritten');
    }
    t.true(app.lines().length <= 2, 'replaced entries do not pile up');
  });

  test(`a warm run loads no Babel, and a new version of classy starts cold (${type})`, async (t) => {
    const app = appFor(t, type, {
      'thing.js': `${thing('real')}\nimport './odd.js';`,
      'odd.js': 'class Odd { a = %IsSmi(1); }',
    });
    const run = () => app.run('real double', ['--allow-natives-syntax']);
    copyClassy(app);
    await run();
    const bundle = app.file('node_modules/classy/dist/bundles/core.js');
    const stamp = require(path.join(repo, 'dist', 'build.json'));
    fs.writeFileSync(bundle, fs.readFileSync(bundle, 'utf8').replace(stamp, 'f'.repeat(16)));
    t.is(await run(), 'rewritten');
    fs.rmSync(app.file('node_modules/@babel'), { recursive: true });
    t.is(await run(), 'cached');
  });

  test(`a folder that is a plain file, or below one, costs one warning (${type})`, async (t) => {
    const app = appFor(t, type, {
      'thing.js': `${thing('real')}\nimport './more.cjs';`,
      'more.cjs': 'class More {}',
      taken: 'mine',
    });
    for (const CLASSY_CACHE_DIR of ['taken', 'taken/below']) {
      worksWithOneWarning(
        t,
        await app.hooked(['main.js'], { CLASSY_CACHE_DIR }),
        /CLASSY_CACHE_UNUSABLE.*taken/,
      );
    }
    t.is(fs.readFileSync(app.file('taken'), 'utf8'), 'mine');
  });

  test(`a source that is too large or too deep loads unchanged, with one warning (${type})`, async (t) => {
    const sources = {
      'over 32 MB': `class Huge {}\n//${'x'.repeat(32 * 1024 * 1024)}`,
      // Babel runs out of stack long before V8 does.
      'nested too deeply': `class Deep {}\n${'['.repeat(3500)}${']'.repeat(3500)}`,
    };
    for (const [why, source] of Object.entries(sources)) {
      const app = appFor(t, type, {
        'thing.js': `${thing('real')}\nimport './odd.js';`,
        'odd.js': source,
      });
      worksWithOneWarning(
        t,
        await app.hooked(['--stack-size=3000', 'main.js']),
        new RegExp(`CLASSY_FILE_SKIPPED.*odd\\.js is ${why}`),
      );
    }
  });

  scenario(
    'the folder can be deleted while the program runs',
    { formats: [type], ownCache: true, files: { 'thing.js': thing('real') } },
    async ({ assert, load, registerProxy }) => {
      const { readdirSync, rmSync } = await load('node:fs');
      class First {}
      rmSync('node_modules/.cache', { recursive: true });
      const { Thing } = await load('./thing.js');
      for (const Class of [First, Thing]) {
        registerProxy(Class, { who: () => 'double' });
        assert.equal(new Class().who(), 'double');
      }
      assert.match(readdirSync('node_modules/.cache/classy').join(), /\b[\da-f]{16}\.classy/);
    },
  );
}

test('the default folder is in the project, from any folder within it', async (t) => {
  const app = appFor(t, 'commonjs', { 'sub/empty.txt': '' });
  t.is(
    output(t, await execNow(process.execPath, [...HOOK, '../main.js'], { cwd: app.file('sub') })),
    'real double',
  );
  t.is(app.cacheFiles().length, 1);
});

test('an entry that is empty, cut short or has a byte changed is rebuilt', async (t) => {
  const app = appFor(t);
  await app.run();
  const [entry] = app.cacheFiles();
  const good = fs.readFileSync(entry);
  const flipped = (at) => Buffer.from(good).fill(good[at] ^ 1, at, at + 1);
  const spots = [1, 9, 20, good.indexOf('typeof'), good.lastIndexOf('result'), good.length - 1];
  for (const bad of ['', good.subarray(0, 5), good.subarray(0, -1), ...spots.map(flipped)]) {
    fs.writeFileSync(entry, bad);
    t.is(await app.run(), 'rewritten');
    t.is(await app.run(), 'cached');
    t.deepEqual([...new Set(app.lines())], [good.toString().trim()]);
  }
});

test('16 processes can start on one cold cache', async (t) => {
  const names = Array.from({ length: 20 }, (_, index) => `./part-${index}.js`);
  const parts = Object.fromEntries(names.map((name) => [name, thing(name)]));
  const app = appFor(t, 'commonjs', {
    ...parts,
    'thing.js': thing('real') + names.map((name) => `import '${name}';`).join(''),
  });
  const runs = Array.from({ length: 16 }, () =>
    execNow(process.execPath, [...HOOK, 'main.js'], { cwd: app.dir }),
  );
  for (const result of await Promise.all(runs)) t.is(output(t, result), 'real double');
  // A line that is appended while another process compacts the index is lost, and made again.
  await app.run();
  const { stderr } = await app.hooked(['main.js'], { NODE_DEBUG: 'classy' });
  t.is(stderr.match(/: cached /g).length, 21);
  t.true(app.lines().length <= 42);
});

const failingWrite = (failure) => `
  const fs = require('node:fs');
  const { writeSync } = fs;
  fs.writeSync = (fd, text, ...rest) => {
    if (fd <= 2) return writeSync(fd, text, ...rest);
    writeSync(fd, text.slice(0, 150));
    ${failure};
  };`;

test('a process that is killed while writing leaves nothing that lasts', async (t) => {
  const app = appFor(t, 'commonjs', {
    'kill.cjs': failingWrite(`process.kill(process.pid, 'SIGKILL')`),
  });
  t.is((await app.node(['-r', './kill.cjs', ...HOOK, 'main.js'])).code, 'SIGKILL');
  t.is(app.lines()[0].length, 149);
  fs.writeFileSync(`${app.cacheFiles()[0]}.${2 ** 22 + 1}-0.tmp`, 'half of a compacted index');
  t.deepEqual([await app.run(), await app.run()], ['rewritten', 'cached']);
  t.is(app.lines().length, 1);
});

test('a full disk costs one warning, and what it cut short is not used', async (t) => {
  const full = failingWrite(`throw new Error('ENOSPC: no space left on device')`);
  const app = appFor(t, 'commonjs', {
    'full.cjs': full,
    'thing.js': `${thing('real')}\nimport './more.js';`,
    'more.js': 'class More {}',
  });
  worksWithOneWarning(t, await app.node(['-r', './full.cjs', ...HOOK, 'main.js']), /ENOSPC/);
  t.deepEqual([await app.run(), await app.run()], ['rewritten', 'cached']);
});

test('an unwritable folder costs one warning', async (t) => {
  const app = appFor(t);
  copyClassy(app);
  fs.mkdirSync(app.cacheDir, { recursive: true });
  fs.chmodSync(app.cacheDir, 0o555);
  // Root can write anywhere, so it hands the folder and the process to an unprivileged id.
  if (isRoot) {
    fs.chmodSync(app.dir, 0o755);
    fs.chownSync(app.cacheDir, 65534, 65534);
  }
  app.write('drop.cjs', 'if (process.getuid() === 0) process.setuid(65534);');
  worksWithOneWarning(t, await app.node(['-r', './drop.cjs', ...HOOK, 'main.js']), /EACCES/);
});

test('entries are not read from a folder that others can write to', async (t) => {
  const app = appFor(t);
  await app.run();
  fs.chmodSync(app.cacheDir, 0o777);
  const result = await app.hooked(['main.js'], { NODE_DEBUG: 'classy' });
  worksWithOneWarning(t, result, /another user owns it or can write to it/);
  t.regex(result.stderr, /rewritten .*thing\.js/);

  fs.chmodSync(app.cacheDir, 0o755);
  fs.chmodSync(app.cacheFiles()[0], 0o666);
  t.deepEqual([await app.run(), await app.run()], ['rewritten', 'cached']);
});

// Only root can give a file away.
(isRoot ? test : test.skip)("another user's entry or folder is not used", async (t) => {
  const app = appFor(t);
  await app.run();
  fs.chownSync(app.cacheFiles()[0], 65534, 65534);
  t.is(await app.run(), 'rewritten');
  fs.chownSync(app.cacheDir, 65534, 65534);
  worksWithOneWarning(t, await app.hooked(['main.js']), /another user owns it/);
});

test('entries of deleted files are pruned, and other files are left alone', async (t) => {
  const app = appFor(t, 'commonjs', { 'old/gone.js': 'class Gone {}' });
  await app.run();
  const kept = app.cacheFiles();
  await app.hooked(['old/gone.js']);
  t.is(app.cacheFiles().length, 2);
  fs.unlinkSync(app.file('old/gone.js'));
  fs.writeFileSync(path.join(app.cacheDir, 'notes.txt'), 'mine');
  await app.run();
  t.deepEqual(app.cacheFiles(), [...kept, path.join(app.cacheDir, 'notes.txt')]);
});

scenario(
  'classes made in a loop stay collectable',
  { flags: ['--expose-gc', ...HOOK] },
  async ({ assert, clear, collect, registerProxy }) => {
    const make = (payload) =>
      class Made {
        static payload = payload;
      };
    const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed);
    const before = heap();
    for (let round = 0; round < 30_000; round++) make(new Array(500).fill(round));
    assert.ok(heap() - before < 20e6, 'even within one tick, most of the 120 MB is let go');

    registerProxy('Made', {});
    const references = Array.from({ length: 100 }, () => new WeakRef(make()));
    clear();
    await collect();
    // The engine's own caches may hold on to the last one or two.
    assert.ok(references.filter((reference) => reference.deref()).length <= 2);
  },
);

test('an entry is rebuilt when a file that it imports a dependency through changes', async (t) => {
  const app = project(t, {
    'node_modules/ids/index.js': 'exports.count = 0;',
    'barrel.mjs': `export { count } from 'ids';\nexport const add = () => {};`,
    'main.mjs': `import { add, count } from './barrel.mjs';\nadd();\nconsole.log(count);`,
  });
  t.is(output(t, await app.hooked(['main.mjs'])), '0');
  app.write('barrel.mjs', 'export let count = 0;\nexport const add = () => count++;');
  t.is(output(t, await app.hooked(['main.mjs'])), '1');
});

test('a rename that is refused, as on Windows, is tried again and then left to a later run', async (t) => {
  const app = appFor(t, 'commonjs', {
    'refuse.js': `
      const fs = require('node:fs');
      const { renameSync } = fs;
      let refusals = Number(process.env.REFUSALS);
      fs.renameSync = (from, to) => {
        if (refusals-- > 0) throw Object.assign(new Error('EPERM'), { code: 'EPERM' });
        renameSync(from, to);
      };`,
  });
  const run = (REFUSALS) =>
    app.node(['--require', './refuse.js', ...HOOK, 'main.js'], { REFUSALS });
  await app.run();
  // Only an index that needs compacting is renamed.
  fs.appendFileSync(app.cacheFiles()[0], 'damage\n');
  t.is(output(t, await run('99')), 'real double');
  t.deepEqual([app.cacheFiles().length, app.lines().length], [1, 2]);
  t.is(output(t, await run('2')), 'real double');
  t.is(app.lines().length, 1);
  t.is(await app.run(), 'cached');
});
