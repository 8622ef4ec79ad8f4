// Compiles lib/ into dist/, unless dist/ already matches it.
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const dist = path.join(root, 'dist');
// The stamp is also part of every cache entry's key: two git installs can share a version number.
const stampFile = path.join(dist, 'build.json');

// A package manager that builds from git has installed these. A fresh clone has not.
const { devDependencies, version } = require('../package.json');
if (
  !Object.keys(devDependencies).every((name) =>
    fs.existsSync(path.join(root, 'node_modules', name)),
  )
)
  require('./install.js').install(root, 'what the build needs');

const hash = createHash('sha256').update(version);
const sources = fs
  .readdirSync(path.join(root, 'lib'), { recursive: true })
  .filter((name) => /\.m?ts$/.test(name))
  .map((name) => path.join('lib', name));
const vendored = ['devalue', 'lru-cache'].map((name) => `node_modules/${name}/package.json`);
for (const name of ['tsconfig.json', 'scripts/bundle.js', ...vendored, ...sources.sort()]) {
  hash.update(name).update(fs.readFileSync(path.join(root, name)));
}
const stamp = JSON.stringify(hash.digest('hex').slice(0, 16));

// The bundles hold the stamp, and so come last.
if (!fs.existsSync(path.join(dist, 'bundles')) || fs.readFileSync(stampFile, 'utf8') !== stamp) {
  console.error('Building classy');
  fs.rmSync(dist, { recursive: true, force: true });
  try {
    // `npm run lint` checks the types, some of which come with the tools.
    execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--noCheck'], {
      cwd: root,
      stdio: 'inherit',
    });
  } catch {
    process.exit(1);
  }
  copyDevalue();
  copyLruCache();
  fs.writeFileSync(stampFile, stamp);
  execFileSync(process.execPath, [path.join(__dirname, 'bundle.js')], { stdio: 'inherit' });
}

/** devalue is published as ES modules only, which jest cannot `require`. */
function copyDevalue() {
  const { transpileModule } = require('typescript');
  const from = path.join(root, 'node_modules', 'devalue');
  const to = path.join(dist, 'vendor', 'devalue');
  fs.mkdirSync(to, { recursive: true });
  fs.copyFileSync(path.join(from, 'LICENSE'), path.join(to, 'LICENSE'));
  const compilerOptions = { module: 'commonjs', target: 'es2023', removeComments: true };
  for (const name of fs.readdirSync(path.join(from, 'src'))) {
    if (!/(?<!\.test)\.js$/.test(name)) continue;
    const source = fs.readFileSync(path.join(from, 'src', name), 'utf8');
    fs.writeFileSync(path.join(to, name), transpileModule(source, { compilerOptions }).outputText);
  }
}

/** The build that Node would pick requires a built-in module, which a bundle in ES form cannot. */
function copyLruCache() {
  const from = path.join(root, 'node_modules', 'lru-cache');
  const to = path.join(dist, 'vendor', 'lru-cache');
  fs.cpSync(path.join(from, 'LICENSE.md'), path.join(to, 'LICENSE.md'));
  const source = fs.readFileSync(path.join(from, 'dist', 'commonjs', 'index.min.js'), 'utf8');
  fs.writeFileSync(path.join(to, 'index.js'), source.replace(/\/\/# sourceMappingURL=.*/, ''));
}
