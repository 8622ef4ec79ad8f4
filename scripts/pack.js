// Builds this clone and puts its tarball in the working folder, whatever npm's settings for scripts.
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const { name, version } = require('../package.json');
const tarball = `${name}-${version}.tgz`;

require('./build.js');
execSync('npm pack --ignore-scripts --silent', { cwd: root });
if (path.resolve(tarball) !== path.join(root, tarball)) {
  fs.copyFileSync(path.join(root, tarball), tarball);
  fs.rmSync(path.join(root, tarball));
}
console.log(`Made ${path.resolve(tarball)}`);
