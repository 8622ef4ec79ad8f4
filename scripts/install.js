const { execSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

/** Installs a folder's lockfile, unless that is done already. `purpose` tells the user why. */
function install(dir, purpose) {
  const lockFile = path.join(dir, 'package-lock.json');
  if (!fs.existsSync(lockFile)) return;
  const lock = createHash('sha256').update(fs.readFileSync(lockFile)).digest('hex');
  const stampFile = path.join(dir, 'node_modules', '.installed-from');
  if (fs.existsSync(stampFile) && fs.readFileSync(stampFile, 'utf8') === lock) return;
  console.error(`Installing ${purpose} in ${path.dirname(stampFile)}`);
  // `npm pack --json` and `--dry-run` would pass their output and their flag on to this.
  execSync('npm ci --include=dev --ignore-scripts --no-dry-run', { cwd: dir, stdio: [0, 2, 2] });
  fs.writeFileSync(stampFile, lock);
}

module.exports = { install };
