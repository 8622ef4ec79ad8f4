// Runs the tests, examples and type tests of each released commit against today's package.
// With --all it also runs those that a later suite has unchanged. Other flags go to ava.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const differences = require('../test/releases/differences.js');
const { dropRepeated, piecesOf } = require('../test/releases/repeated.js');

/** The newest first, with the tests that are not of the API: of the repository, of inner modules, and of the rewrite cache's files. */
const RELEASES = {
  '8d016cd':
    /^test\/(?:toolchains|releases|layout|rewrite-cache)|(?:outline|private-apis|paths|replication|spread)\.test/,
  b6a78d5:
    /^test\/(?:toolchains|layout|rewrite-cache)|(?:outline|private-apis|paths|replication)\.test/,
  '63c4eca': /^test\/disk-cache/,
};
const PACKAGE = [
  'dist',
  'entries',
  'lib',
  'scripts',
  'register.js',
  'package.json',
  'tsconfig.json',
];

const root = path.join(__dirname, '..');
const git = (...args) => execFileSync('git', args, { cwd: root, maxBuffer: Infinity });
const lines = (...args) =>
  String(git(...args))
    .split('\n')
    .filter(Boolean);
const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'classy-releases-')));
process.on('exit', () => fs.rmSync(home, { recursive: true, force: true }));

function checkOut(commit, name) {
  const dir = path.join(home, name);
  fs.mkdirSync(dir);
  execFileSync('tar', ['-x'], { cwd: dir, input: git('archive', commit) });
  for (const folder of ['node_modules', 'examples/node_modules'])
    fs.symlinkSync(path.join(root, folder), path.join(dir, folder), 'junction');
  return dir;
}

function ava(cwd, args, env) {
  const command = [path.join(root, 'node_modules/ava/entrypoints/cli.mjs'), ...args];
  const settings = { cwd, env: { ...process.env, ...env }, stdio: 'inherit' };
  if (spawnSync(process.execPath, command, settings).status !== 0) process.exitCode = 1;
}

function applyDifferences(commit, dir) {
  for (const { file, was, is } of differences[commit]) {
    const text = read(dir)(file);
    const changed = text.replace(was, is);
    if (changed === text) throw new Error(`${file} of ${commit} has no ${was}.`);
    fs.writeFileSync(path.join(dir, file), changed);
  }
}

if (String(git('rev-parse', '--is-shallow-repository')).trim() === 'true')
  git('fetch', '--unshallow');
const isTest = (file) => file.endsWith('.test.js');
const read = (dir) => (file) => fs.readFileSync(path.join(dir, file), 'utf8');
const later = new Set(lines('ls-files', 'test').filter(isTest).map(read(root)).flatMap(piecesOf));
const built = {};

for (const [commit, notOfTheApi] of Object.entries(RELEASES)) {
  built[commit] = checkOut(commit, `${commit}-built`);
  // Its types were checked when it was released, some against packages that are not installed now.
  const settings = JSON.parse(read(built[commit])('tsconfig.json'));
  settings.compilerOptions.noCheck = true;
  fs.writeFileSync(path.join(built[commit], 'tsconfig.json'), JSON.stringify(settings));
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: built[commit], stdio: 'inherit' });

  const dir = checkOut(commit, commit);
  for (const name of PACKAGE) {
    fs.rmSync(path.join(dir, name), { recursive: true, force: true });
    fs.cpSync(path.join(root, name), path.join(dir, name), { recursive: true });
  }
  applyDifferences(commit, dir);
  // A test that reads an example or a fixture means another thing once that has changed.
  const changed = lines(
    'diff',
    '--name-only',
    '--no-renames',
    '--diff-filter=MD',
    commit,
    '--',
    'examples',
    'test/fixtures',
  )
    .map((file) => path.parse(file.split('/')[file.startsWith('test') ? 2 : 1]).name)
    .filter((name) => !name.startsWith('package') && name !== 'README');
  const all = lines('ls-tree', '-r', '--name-only', commit, 'test').filter(
    (file) => isTest(file) && !notOfTheApi.test(file),
  );
  const texts = all.map(read(dir));
  const files = all.filter((file, at) => {
    const left = process.argv.includes('--all')
      ? texts[at]
      : dropRepeated(texts[at], later, changed);
    if (left) fs.writeFileSync(path.join(dir, file), left);
    return left;
  });
  for (const piece of texts.flatMap(piecesOf)) later.add(piece);
  console.log(`The tests of ${commit}`);
  const config = `export default ${JSON.stringify({ files, timeout: '10m' })};`;
  fs.writeFileSync(path.join(dir, 'all.config.mjs'), config);
  ava(dir, [
    '--config',
    'all.config.mjs',
    ...process.argv.slice(2).filter((arg) => arg !== '--all'),
  ]);
}

ava(root, ['--config', 'test/toolchains/ava.config.mjs', 'test/releases'], {
  CLASSY_RELEASES: JSON.stringify(built),
});
