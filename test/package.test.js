const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { exec, output, repo, temporaryFolder } = require('./helpers/project.js');
const { writeReadmeExample } = require('./helpers/readme.js');

async function succeed(t, cwd, command, ...args) {
  const result = await exec(command, args, { cwd });
  t.is(result.code, 0, result.stdout + result.stderr);
  return result.stdout;
}

async function install(t, ...packages) {
  const dir = temporaryFolder(t);
  fs.writeFileSync(path.join(dir, 'package.json'), '{ "private": true }');
  await succeed(
    t,
    dir,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    '--save-dev',
    ...packages,
  );
  return dir;
}

async function runReadme(t, dir) {
  const args = writeReadmeExample(dir).split(' ').slice(1);
  t.regex(output(t, await exec(process.execPath, args, { cwd: dir })), /pass 1\n. fail 0/);
  t.true(fs.readdirSync(path.join(dir, 'node_modules/.cache/classy')).length > 0);
}

test('the packed tarball runs the README, and has the promised API and types', async (t) => {
  const packs = temporaryFolder(t);
  await succeed(t, repo, 'npm', 'pack', '--pack-destination', packs);
  const dir = await install(t, path.join(packs, fs.readdirSync(packs)[0]), 'sinon');
  await runReadme(t, dir);

  // Released names: these lists may gain entries, and never lose one.
  const api = require('./fixtures/api.json');
  for (const [entry, names] of Object.entries(api)) {
    for (const loaded of [`require('${entry}')`, `await import('${entry}')`]) {
      const script = `(async () => console.log(Object.keys(${loaded}).sort().join()))()`;
      t.is(output(t, await exec(process.execPath, ['-e', script], { cwd: dir })), names.join());
    }
  }

  const entries = ['register', 'ava', 'babel', 'jest', 'vite'].map((name) => `classy/${name}`);
  await succeed(
    t,
    dir,
    process.execPath,
    '-e',
    'process.argv.slice(1).forEach((id) => require.resolve(id))',
    ...entries,
  );
  t.regex(await succeed(t, dir, 'npx', '--no', '--', 'classy', '--version'), /^\d+\.\d+/);

  const typed = ['types', 'production-types'].flatMap((fixture) =>
    ['cts', 'mts'].map((extension) => {
      const name = `${fixture}.${extension}`;
      const source = fs.readFileSync(path.join(__dirname, `fixtures/${fixture}.ts`), 'utf8');
      // The last of these is also compiled with legacy decorators, which take no field.
      fs.writeFileSync(
        path.join(dir, name),
        extension === 'cts' ? source.replace('// STANDARD ', '') : source,
      );
      return name;
    }),
  );
  fs.mkdirSync(path.join(dir, 'node_modules/@types'));
  fs.symlinkSync(
    path.join(repo, 'node_modules/@types/sinon'),
    path.join(dir, 'node_modules/@types/sinon'),
    'junction',
  );
  const tsc = require.resolve('typescript/bin/tsc');
  const flags = ['--strict', '--noEmit', '--module', 'node20'];
  await succeed(t, dir, process.execPath, tsc, ...flags, ...typed);
  await succeed(t, dir, process.execPath, tsc, ...flags, '--experimentalDecorators', typed.at(-1));
});

test('a package that was not built says so at each entry', async (t) => {
  const dir = temporaryFolder(t);
  for (const name of ['package.json', 'register.js', 'entries'])
    fs.cpSync(path.join(repo, name), path.join(dir, 'node_modules/classy', name), {
      recursive: true,
    });
  const failure = async (...args) => (await exec(process.execPath, args, { cwd: dir })).stderr;
  const oneLine = /^classy: .*without being built.*installing\.md.*\n$/;
  t.regex(await failure('--require', 'classy/register', '-e', '0'), oneLine);
  t.regex(await failure('node_modules/classy/entries/cli.js', 'doctor'), oneLine);
  const entries = Object.keys(require('../package.json').exports).filter(
    (key) => !key.endsWith('.json'),
  );
  for (const entry of entries) {
    const script = `import '${entry.replace('.', 'classy')}';`;
    t.regex(await failure('--input-type=module', '-e', script), /without being built/, entry);
  }
});
