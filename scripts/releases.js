// Runs the current release's documented examples against today's package, and has each release share
// stored entries with it.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

/** The current one first. */
const RELEASES = ['8d016cd', 'b6a78d5', '63c4eca'];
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

function build(commit) {
  const dir = checkOut(commit, `${commit}-built`);
  // Its types were checked when it was released, some against packages that are not installed now.
  const file = path.join(dir, 'tsconfig.json');
  const settings = JSON.parse(fs.readFileSync(file, 'utf8'));
  settings.compilerOptions.noCheck = true;
  fs.writeFileSync(file, JSON.stringify(settings));
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: dir, stdio: 'inherit' });
  return dir;
}

if (String(git('rev-parse', '--is-shallow-repository')).trim() === 'true')
  git('fetch', '--unshallow');

const current = checkOut(RELEASES[0], 'current');
for (const name of PACKAGE) {
  fs.rmSync(path.join(current, name), { recursive: true, force: true });
  fs.cpSync(path.join(root, name), path.join(current, name), { recursive: true });
}
console.log(`The manual of ${RELEASES[0]}`);
ava(current, ['--config', 'test/hosts/runners/ava.config.mjs', 'test/hosts/runners/docs.test.js']);

ava(root, ['--config', 'test/toolchains/ava.config.mjs', 'test/releases'], {
  CLASSY_RELEASES: JSON.stringify(RELEASES.map(build)),
});
