// Makes a fresh clone ready: installs the root and each folder given as an argument, then builds.
const { execSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');

for (const folder of ['.', ...process.argv.slice(2)]) {
  const dir = path.join(root, folder);
  const lock = createHash('sha256')
    .update(fs.readFileSync(path.join(dir, 'package-lock.json')))
    .digest('hex');
  const stampFile = path.join(dir, 'node_modules', '.installed-from');
  if (fs.existsSync(stampFile) && fs.readFileSync(stampFile, 'utf8') === lock) continue;
  execSync('npm ci --include=dev --ignore-scripts', { cwd: dir, stdio: 'inherit' });
  if (folder !== '.') fs.symlinkSync(root, path.join(dir, 'node_modules', 'classy'), 'junction');
  fs.writeFileSync(stampFile, lock);
}
require('./build.js');
