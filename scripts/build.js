// Compiles lib/ into dist/, unless dist/ already matches it.
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const dist = path.join(root, 'dist');
// The stamp is also part of every cache entry's key: two git installs can share a version number.
const stampFile = path.join(dist, 'build.json');

const hash = createHash('sha256');
const sources = fs
  .readdirSync(path.join(root, 'lib'), { recursive: true })
  .filter((name) => /\.m?ts$/.test(name))
  .map((name) => path.join('lib', name));
for (const name of ['tsconfig.json', ...sources.sort()]) {
  hash.update(name).update(fs.readFileSync(path.join(root, name)));
}
const stamp = JSON.stringify(hash.digest('hex').slice(0, 16));

if (!fs.existsSync(stampFile) || fs.readFileSync(stampFile, 'utf8') !== stamp) {
  fs.rmSync(dist, { recursive: true, force: true });
  try {
    execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], {
      cwd: root,
      stdio: 'inherit',
    });
  } catch {
    process.exit(1);
  }
  fs.writeFileSync(stampFile, stamp);
}
