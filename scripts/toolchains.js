// The wide matrix: other Node versions, runners, package managers and runtimes, and replicated Redis.
// docs/runners.md has it as a table. With --install it only installs.
// With --short it leaves out the rows marked `isExtra`, which do not fit into CI's 15 minutes on two cores.
const { execFileSync, execSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const {
  BINARIES,
  NODES,
  binaryFolder,
  nodeAt,
  nodeFolder,
} = require('../test/helpers/toolchains.js');

const root = path.join(__dirname, '..');
const run = (program, args, env) =>
  execFileSync(program, args, { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } });

const tools = ['oldest', 'newest', 'others', 'frameworks'].map(
  (name) => `test/toolchains/tools/${name}`,
);
run(process.execPath, ['scripts/setup.js', 'examples', ...tools]);
// Each of these packages holds one binary for this platform, so they can be in no lockfile.
if (
  !Object.keys(BINARIES).every((name) =>
    fs.existsSync(path.join(binaryFolder, 'node_modules', name)),
  )
) {
  const specs = Object.entries(BINARIES).map(([name, spec]) => `${name}@npm:${spec}`);
  fs.mkdirSync(binaryFolder, { recursive: true });
  execSync(`npm install --prefix . --no-save --no-bin-links --ignore-scripts ${specs.join(' ')}`, {
    cwd: binaryFolder,
    stdio: 'inherit',
  });
}

for (const [name, version] of Object.entries(NODES)) {
  if (fs.existsSync(nodeAt(name))) continue;
  if (spawnSync('micromamba', ['--version']).error) {
    console.error(
      'The matrix takes its Node versions from conda-forge. Put micromamba on the PATH, and run it again.',
    );
    process.exit(1);
  }
  const channel = ['--override-channels', '-c', 'conda-forge'];
  run('micromamba', ['create', '-qy', '-p', nodeFolder(name), ...channel, `nodejs=${version}`]);
}

const runners = (...names) => names.map((name) => `test/hosts/runners/${name}.test.js`);
const hooks = [
  'test/hosts/*.test.js',
  'test/doubles/modules/{ordinary-replacements,private-copies}.test.js',
  ...runners('loaders'),
];
const adapters = runners('vitest', 'mocha-node-ava', 'modules', 'beside-mocks');

const managers = 'test/toolchains/managers.test.js';
const others = fs
  .readdirSync(path.join(root, 'test', 'toolchains'))
  .map((name) => `test/toolchains/${name}`)
  .filter((file) => file.endsWith('.test.js') && file !== managers);

const MATRIX = [
  { node: '20', files: others },
  { node: '20', files: [managers], isExtra: true },
  { node: '20', tools: 'oldest', files: [...runners('jest'), ...adapters], isExtra: true },
  { node: '24', tools: 'newest', files: [...adapters, ...runners('libraries')] },
  ...['22', '26'].map((node) => ({ node, files: hooks })),
  { node: '24', files: [...hooks, 'test/coverage', 'test/babel'] },
  // One at a time, since a busy machine looks like a failing server.
  ...['replication', 'spread'].map((name) => ({
    node: '24',
    files: [`test/production/method-cache/${name}.test.js`],
    isExtra: name === 'spread',
  })),
  // The rest varies less between versions, so the oldest and the newest have to do.
  {
    node: '26',
    isExtra: true,
    files: [
      'test/doubles',
      'test/rewrite',
      'test/config',
      'test/runtime',
      'test/production/method-cache/aspects.test.js',
    ],
  },
];

const rows = MATRIX.filter(({ isExtra }) => !isExtra || !process.argv.includes('--short'));
for (const { node, tools, files } of process.argv.includes('--install') ? [] : rows) {
  console.log(`Node ${node}${tools ? `, with the ${tools} runners` : ''}`);
  const config = ['--config', 'test/toolchains/ava.config.mjs'];
  run(nodeAt(node), ['node_modules/ava/entrypoints/cli.mjs', ...config, ...files], {
    CLASSY_TOOLS: tools,
  });
}
