// Public suites, as they are and with classy. This clones and installs them.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { inTurn, node, repo, reportPairs, scratch } = require('./measure.js');

const sh = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: Infinity });
const edit = (file, change) => fs.writeFileSync(file, change(fs.readFileSync(file, 'utf8')));

const SVGO = 'ericcornelissen/svgo-action';
const home = scratch();
const tarball = path.join(
  home,
  sh(repo, 'npm', 'pack', '--silent', '--pack-destination', home).trim(),
);

function install(root, { from, commit, folder = '.', prepare }) {
  sh(home, 'git', 'clone', '--no-checkout', `https://github.com/${from}`, root);
  sh(root, 'git', 'checkout', commit);
  const dir = path.join(root, folder);
  prepare?.(dir);
  const flags = ['--no-save', '--ignore-scripts', '--legacy-peer-deps', '--engine-strict=false'];
  sh(dir, 'npm', 'install', ...flags, tarball);
}

/** Gives the folders of the original and of the migrated copy. */
function checkOut({ tests, ...source }) {
  const [original, migrated] = ['original', 'migrated'].map((name) =>
    path.join(home, source.commit, name),
  );
  install(original, source);
  const dirs = [original, migrated].map((each) => path.join(each, source.folder ?? '.'));
  fs.cpSync(original, migrated, { recursive: true, verbatimSymlinks: true });
  sh(
    dirs[1],
    process.execPath,
    'node_modules/classy/entries/cli.js',
    'migrate',
    '--write',
    ...tests,
  );
  return dirs;
}

/** Not `node()`: one of the tests fails without its network, on both sides. */
function suite(cwd, args, passed) {
  return () => {
    const start = performance.now();
    const { stdout, stderr } = spawnSync(process.execPath, args, {
      cwd,
      env: { ...process.env, NO_COLOR: '1' },
      encoding: 'utf8',
      maxBuffer: Infinity,
    });
    const count = Number(/Tests:? .*?(\d+) passed/.exec(stdout + stderr)?.[1]);
    if (!(count >= passed))
      throw new Error(`${count} tests passed in ${cwd}:\n${stderr.slice(-4000)}`);
    return { ms: performance.now() - start, count };
  };
}

function underJest() {
  const dirs = checkOut({ from: SVGO, commit: 'ca597ff', tests: ['test'] });
  const transform = `transform: { '\\\\.ts$': ['classy/jest', { transformer: 'ts-jest' }] },`;
  edit(path.join(dirs[1], 'jest.config.js'), (text) =>
    text.replace('preset: "ts-jest",', () => transform),
  );
  const [original, migrated] = dirs.map((dir) =>
    suite(dir, ['node_modules/jest/bin/jest.js', '-i'], 501),
  );
  const times = inTurn(5, { original, migrated });
  reportPairs(
    'svgo-action under jest, migrated / original',
    times.migrated,
    times.original,
    'ms',
    1,
  );
}

function underVitest() {
  const dirs = checkOut({
    from: 'github-aws-runners/terraform-aws-github-runner',
    commit: '4475534a9',
    folder: 'lambdas',
    tests: ['functions', 'libs'],
    prepare(dir) {
      fs.rmSync(path.join(dir, 'yarn.lock'));
      edit(path.join(dir, 'package.json'), (text) => {
        const { workspaces, devDependencies } = JSON.parse(text);
        const { chalk, typescript, vite, vitest } = devDependencies;
        return JSON.stringify({ workspaces, devDependencies: { chalk, typescript, vite, vitest } });
      });
    },
  });
  const config = (plugins) => `${plugins && `import classy from 'classy/vite';`}
    export default { plugins: [${plugins}], test: { globals: true, silent: true, setupFiles: ['./aws-vitest-setup.ts'] } };`;
  fs.writeFileSync(path.join(dirs[0], 'vitest.config.mjs'), config(''));
  fs.writeFileSync(path.join(dirs[1], 'vitest.config.mjs'), config('classy()'));

  const [original, migrated] = dirs.map((dir) =>
    suite(dir, ['node_modules/vitest/vitest.mjs', 'run'], 814),
  );
  const times = inTurn(3, { original, migrated });
  reportPairs(
    'terraform-aws-github-runner under vitest, migrated / original',
    times.migrated,
    times.original,
    'ms',
  );
}

/** Gives a run of Node in `dir` that measures its CPU time. The main thread's figure includes its workers'. */
function cpuTimeOf(dir, args, env) {
  fs.writeFileSync(
    path.join(dir, 'cpu.cjs'),
    `if (require('node:worker_threads').isMainThread)
      process.on('exit', () => console.error('\\n' + JSON.stringify(process.cpuUsage())));`,
  );
  return () => {
    const { stderr } = node(dir, ['--require', './cpu.cjs', ...args], env);
    const { user, system } = JSON.parse(stderr.trim().split('\n').at(-1));
    return { cpu: (user + system) / 1000 };
  };
}

/** Nothing is migrated or doubled: this is the cost of the plugin alone. */
function pluginUnderVitest() {
  const root = path.join(home, 'gemini-cli');
  install(root, { from: 'google-gemini/gemini-cli', commit: '5411f113ca' });
  sh(root, process.execPath, 'scripts/generate-git-commit-info.js');
  const dir = path.join(root, 'packages/core');
  const files = sh(dir, 'git', 'ls-files', 'src/*.test.ts')
    .trim()
    .split('\n')
    .filter((_, index) => index % 20 === 4);
  const side = (name, plugins) => {
    const config = `${plugins && `import classy from 'classy/vite';`}
      export default { plugins: [${plugins}], test: { silent: true, pool: 'threads', setupFiles: ['./test-setup.ts'] } };`;
    fs.writeFileSync(path.join(dir, name), config);
    const vitest = path.join(root, 'node_modules/vitest/vitest.mjs');
    return cpuTimeOf(dir, [vitest, 'run', '--config', name, ...files]);
  };
  const { plain, hooked } = inTurn(5, {
    plain: side('plain.config.mjs', ''),
    hooked: side('classy.config.mjs', 'classy()'),
  });
  const work = `gemini-cli, ${files.length} files, with the plugin / without, CPU time`;
  reportPairs(work, hooked, plain, 'cpu', 1.15);
}

/** The same for the hook. */
function underAva() {
  const dir = path.join(home, 'np');
  install(dir, { from: 'sindresorhus/np', commit: '9144321' });
  const files = [
    ...['version', 'config', 'package-manager', 'npm/publish'],
    ...['hyperlinks', 'join-list', 'parse-git-url', 'auto-group-list'].map(
      (name) => `util/${name}`,
    ),
    ...['username', 'collaborators'].map((name) => `npm/util/${name}`),
  ].map((name) => `test/${name}.js`);
  const args = ['node_modules/ava/entrypoints/cli.mjs', ...files];
  const side = (NODE_OPTIONS) => cpuTimeOf(dir, args, { NODE_OPTIONS });
  const { plain, hooked } = inTurn(7, {
    plain: side(''),
    hooked: side('--require classy/register'),
  });
  reportPairs('np under ava, warm, with the hook / without, CPU time', hooked, plain, 'cpu', 1.2);
}

const isOnline = spawnSync('git', ['ls-remote', `https://github.com/${SVGO}`, 'HEAD']).status === 0;
if (isOnline)
  for (const measure of [underAva, pluginUnderVitest, underJest, underVitest]) measure();
else console.log('The real suites are skipped: git cannot reach github.com.');
