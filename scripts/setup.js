// Makes a fresh clone ready: installs the root and each folder given as an argument, then builds.
const { execSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');

function install(dir) {
  const lockFile = path.join(dir, 'package-lock.json');
  if (!fs.existsSync(lockFile)) return;
  const lock = createHash('sha256').update(fs.readFileSync(lockFile)).digest('hex');
  const stampFile = path.join(dir, 'node_modules', '.installed-from');
  if (fs.existsSync(stampFile) && fs.readFileSync(stampFile, 'utf8') === lock) return;
  execSync('npm ci --include=dev --ignore-scripts', { cwd: dir, stdio: 'inherit' });
  fs.writeFileSync(stampFile, lock);
}

function link(dir, name, target) {
  const place = path.join(dir, 'node_modules', name);
  fs.mkdirSync(path.dirname(place), { recursive: true });
  if (!fs.existsSync(place)) fs.symlinkSync(target, place, 'junction');
}

install(root);
for (const folder of process.argv.slice(2)) {
  const dir = path.join(root, folder);
  install(dir);
  link(dir, 'classy', root);
  // It is run with the root's ava, and must not find the one in examples/ first.
  if (folder === 'examples/reminders') link(dir, 'ava', path.join(root, 'node_modules', 'ava'));
}
require('./build.js');
