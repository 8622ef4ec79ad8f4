const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const test = require('ava');
const { exec, output, repo, temporaryFolder } = require('./helpers/project.js');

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

/** Writes the README's files, which name themselves in their first line, and runs its command. */
async function runReadme(t, dir) {
  const readme = fs.readFileSync(path.join(repo, 'README.md'), 'utf8');
  for (const [, code, name] of readme.matchAll(/```js\n(\/\/ ([\w.]+)\n[^]*?)```/g)) {
    fs.writeFileSync(path.join(dir, name), code);
  }
  const args = /^node (--require classy\/register .*)$/m.exec(readme)[1].split(' ');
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

test('an install from a git URL builds itself and runs the README', async (t) => {
  // A repository of the working tree, so that uncommitted work is what gets tested.
  const clone = temporaryFolder(t);
  const listed = await succeed(
    t,
    repo,
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const name of listed
    .split('\0')
    .filter((name) => name && fs.existsSync(path.join(repo, name)))) {
    fs.cpSync(path.join(repo, name), path.join(clone, name));
  }
  const git = (...args) =>
    succeed(t, clone, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--message', 'Test');
  await runReadme(t, await install(t, `git+${pathToFileURL(clone)}`, 'sinon'));
});
