const { execSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const test = require('ava');
const { exec, repo, temporaryFolder } = require('../helpers/project.js');
const { serveRepositories } = require('../helpers/git-server.js');
const { readme, writeReadmeExample } = require('../helpers/readme.js');
const { binary, nodeAt, otherTool } = require('../helpers/toolchains.js');

const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'classy-')));
const origin = path.join(home, 'classy.git');
const manual = fs.readFileSync(path.join(repo, 'docs/installing.md'), 'utf8');
const [clone, pack, install] = /```sh\n(git clone[^]*?)\n```/.exec(manual)[1].split('\n');
const [tarball] = /classy-\S+\.tgz/.exec(install);
const registry = execSync('npm config get registry', { encoding: 'utf8' }).trim();

const script = (file) => `node ${otherTool(file)}`;
const MANAGERS = {
  'npm 10': { name: 'npm', bin: script('npm10/bin/npm-cli.js'), again: 'ci' },
  'npm 12': { name: 'npm', bin: script('npm12/bin/npm-cli.js'), again: 'ci' },
  'pnpm 10': {
    name: 'pnpm',
    bin: script('pnpm10/bin/pnpm.cjs'),
    again: 'install --frozen-lockfile',
  },
  'pnpm 12': { name: 'pnpm', bin: binary('pnpm12/pnpm'), again: 'install --frozen-lockfile' },
  'Yarn 1': { name: 'yarn', bin: script('yarn1/bin/yarn.js'), again: 'install --frozen-lockfile' },
  'Yarn 4': { name: 'yarn', bin: script('yarn4/bin/yarn.js'), again: 'install --immutable' },
};

/** Gives a shell in `dir` that has the manager under its usual name. */
function shellIn(t, dir, manager) {
  const { name, bin } = MANAGERS[manager];
  const bins = fs.mkdtempSync(path.join(home, 'bin-'));
  fs.writeFileSync(path.join(bins, name), `#!/bin/sh\nexec ${bin} "$@"\n`, { mode: 0o755 });
  return async (command, { version = '24', env: more } = {}) => {
    const env = {
      PATH: [bins, path.dirname(nodeAt(version)), process.env.PATH].join(path.delimiter),
      NO_COLOR: '1',
      npm_config_audit: 'false',
      npm_config_prefer_offline: 'true',
      npm_config_update_notifier: 'false',
      npm_config_registry: registry,
      pnpm_config_registry: registry,
      pnpm_config_update_notifier: 'false',
      ...(manager === 'Yarn 1' && {
        YARN_REGISTRY: registry,
        YARN_CACHE_FOLDER: bins,
        YARN_DISABLE_SELF_UPDATE_CHECK: 'true',
      }),
      ...(manager === 'Yarn 4' && {
        YARN_NPM_REGISTRY_SERVER: registry,
        YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
        YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
        YARN_ENABLE_TELEMETRY: 'false',
      }),
      ...more,
    };
    const { code, stdout, stderr } = await exec(command, [], { cwd: dir, shell: true, env });
    t.is(code, 0, `${command}\n${stdout}${stderr}`);
    return stdout;
  };
}

function appWith(t, manager, files) {
  const dir = temporaryFolder(t);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(
      path.join(dir, name),
      typeof content === 'string' ? content : JSON.stringify(content),
    );
  }
  fs.copyFileSync(path.join(home, 'app', tarball), path.join(dir, tarball));
  return { dir, run: shellIn(t, dir, manager) };
}

test.before("the manual's lines make the tarball, with npm 12 and scripts off", async (t) => {
  // A repository of the working tree, so that uncommitted work is what gets tested.
  const listed = execSync('git ls-files -z --cached --others --exclude-standard', { cwd: repo });
  for (const name of String(listed).split('\0')) {
    if (name && fs.existsSync(path.join(repo, name)))
      fs.cpSync(path.join(repo, name), path.join(origin, name));
  }
  const git = 'git -c user.name=test -c user.email=test@example.com';
  execSync(`git init -q && git add . && ${git} commit -qm Test`, { cwd: origin, stdio: 'pipe' });
  fs.mkdirSync(path.join(home, 'app'));
  const run = shellIn(t, path.join(home, 'app'), 'npm 12');
  await run(`${clone.replace(/<.*>/, origin)} && ${pack}`, {
    env: { npm_config_ignore_scripts: 'true' },
  });
});

test.after.always(() => fs.rmSync(home, { recursive: true, force: true }));

/** The manual's line for an install from git. */
function gitLineOf(manager) {
  const label = manager.startsWith('Yarn') ? manager : MANAGERS[manager].name;
  return new RegExp(`^\\| ${label} +\\| \`(.*)\``, 'm').exec(manual)[1];
}

test('the README, the guide and the page on installing give the same line', (t) => {
  const line = `${gitLineOf('npm 12').replace('<URL>', '<the URL of this repository>')} sinon\n`;
  for (const page of [readme, manual, fs.readFileSync(path.join(repo, 'docs/guide.md'), 'utf8')])
    t.true(page.includes(line));
});

for (const [manager, { name, again }] of Object.entries(MANAGERS)) {
  // Each install from git is a build, so of pnpm only the newer has one.
  for (const source of manager === 'pnpm 10' ? ['a tarball'] : ['git', 'a tarball']) {
    test(`the README's example works after an install from ${source} with ${manager}`, async (t) => {
      const { dir, run } = appWith(t, manager, {});
      const scripts = { test: writeReadmeExample(dir) };
      fs.writeFileSync(path.join(dir, 'package.json'), JSON.stringify({ private: true, scripts }));
      if (source === 'git') {
        const url = `${await serveRepositories(t, home)}/classy.git`;
        const commit = String(execSync('git rev-parse HEAD', { cwd: origin })).trim();
        await run(
          `${gitLineOf(manager).replaceAll('<URL>', url).replaceAll('<commit>', commit)} sinon`,
        );
      } else {
        await run(
          `${name === 'npm' ? install : install.replace('npm install', `${name} add`)} sinon`,
        );
        await run(`rm -rf node_modules .pnp.* && ${name} ${again}`);
      }
      t.regex(await run(`${name} test`), /pass 1\n. fail 0/);
      t.regex(
        await run(`${name} exec classy doctor`),
        new RegExp(`, ${name}\\n[^]*classy is set up`),
      );
    });
  }
}

const library = (name) => `
  function rate() { return 'real'; }
  exports.${name} = class ${name} { send() { return 'real'; } };
  exports.rate = rate;
  exports.price = () => rate();`;

/** Prints which of these can be doubled: a dependency, a dependency's own, and a workspace. */
const CHECK = `
  import { createRequire } from 'node:module';
  import { clear, registerFunctionProxy, registerModuleProxy, registerProxy } from 'classy';
  import { Postbox } from 'postbox';
  import * as stamps from 'stamps';
  const { Sorter } = createRequire(import.meta.url)('postbox');
  const double = () => 'double';
  const tries = {
    postbox: () => (registerProxy('postbox#Postbox', { send: double }), new Postbox().send()),
    path: () => (registerProxy('./node_modules/postbox/index.js#Postbox', { send: double }), new Postbox().send()),
    sorter: () => (registerProxy(Sorter, { emit: double }), new Sorter().emit('a')),
    stamps: () => (registerProxy('stamps#Stamps', { send: double }), new stamps.Stamps().send()),
    bare: () => (registerProxy('Stamps', { send: double }), new stamps.Stamps().send()),
    real: () => (registerProxy('./packages/stamps/index.js#Stamps', { send: double }), new stamps.Stamps().send()),
    rate: () => (registerFunctionProxy('stamps#rate', double), stamps.price()),
    module: () => (registerModuleProxy('stamps', { price: double }), stamps.price()),
  };
  console.log(Object.keys(tries).filter((name) => {
    try { return tries[name]() === 'double'; }
    catch (error) { if (!/is excluded/.test(error.message)) throw error; }
    finally { clear(); }
  }).join(' '));`;

const WORKSPACE = 'stamps bare real rate module';
const GLOBS = [
  [{}, `postbox path sorter ${WORKSPACE}`],
  [{ include: ['*.mjs', 'node_modules/postbox/**'] }, 'postbox path'],
  [{ include: ['*.mjs', 'node_modules/{eventemitter3,stamps}/*.js'] }, `sorter ${WORKSPACE}`],
  [{ exclude: ['node_modules/stamps', 'node_modules/eventemitter3'] }, 'postbox path'],
  [{ exclude: 'packages/*' }, 'postbox path sorter'],
  [{ exclude: 'node_modules' }, WORKSPACE],
];

const LAYOUTS = {
  'npm workspaces': { manager: 'npm 10', flags: ['', '--preserve-symlinks'] },
  pnpm: { manager: 'pnpm 10' },
  "Yarn's store": { manager: 'Yarn 4', linker: 'pnpm' },
  "Plug'n'Play": {
    manager: 'Yarn 4',
    linker: 'pnp',
    versions: ['20', '22', '24.10', '24.11', '25', '26'],
  },
};

for (const [layout, { manager, linker, flags = [''], versions = [] }] of Object.entries(LAYOUTS)) {
  test(`globs and target strings mean the same under ${layout}`, async (t) => {
    const { name } = MANAGERS[manager];
    const stamps = name === 'npm' ? '*' : 'workspace:*';
    const dependencies = {
      classy: `file:./${tarball}`,
      postbox: 'file:./postbox.tgz',
      ms: '2',
      stamps,
    };
    const manifest = { private: true, workspaces: ['packages/*'], dependencies };
    const { dir, run } = appWith(t, manager, {
      'package.json': manifest,
      'pnpm-workspace.yaml': 'packages: [packages/*]',
      ...(linker && { '.yarnrc.yml': `nodeLinker: ${linker}\npnpEnableEsmLoader: true` }),
      'package/package.json': {
        name: 'postbox',
        version: '1.0.0',
        dependencies: { eventemitter3: '5.0.1' },
      },
      'package/index.js': `${library('Postbox')}\nexports.Sorter = require('eventemitter3');`,
      // With a peer, Plug'n'Play loads it from a virtual folder.
      'packages/stamps/package.json': {
        name: 'stamps',
        version: '1.0.0',
        peerDependencies: { ms: '*' },
      },
      'packages/stamps/index.js': library('Stamps'),
      'check.mjs': CHECK,
    });
    await run(`tar czf postbox.tgz package && rm -r package && ${name} install`);
    const node = `${linker === 'pnp' ? 'yarn ' : ''}node --no-warnings`;
    for (const version of versions) {
      for (const flag of ['--require', '--import'])
        t.is(
          (await run(`${node} ${flag} classy/register check.mjs`, { version })).trim(),
          GLOBS[0][1],
          `${version} ${flag}`,
        );
    }
    for (const [classy, doubled] of GLOBS) {
      fs.writeFileSync(path.join(dir, 'package.json'), JSON.stringify({ ...manifest, classy }));
      for (const flag of flags)
        t.is(
          (await run(`${node} ${flag} --require classy/register check.mjs`)).trim(),
          doubled,
          `${JSON.stringify(classy)} ${flag}`,
        );
    }
  });
}

for (const manager of ['pnpm 10', 'Yarn 4']) {
  test(`the manual's pattern lets jest double a dependency's class under ${manager}`, async (t) => {
    const page = fs.readFileSync(path.join(repo, 'docs/runners.md'), 'utf8');
    const [recipe] = /transformIgnorePatterns: \[.*\]/.exec(page);
    const { name } = MANAGERS[manager];
    const { run } = appWith(t, manager, {
      'package.json': { private: true },
      'jest.config.js': `module.exports = { transform: { '\\\\.js$': 'classy/jest' }, ${recipe.replace('ioredis', 'eventemitter3')} };`,
      'a.test.js': `
        const Emitter = require('eventemitter3');
        test('doubles', () => {
          require('classy').registerProxy('eventemitter3#EventEmitter', { emit: () => 'double' });
          expect(new Emitter().emit('a')).toBe('double');
        });`,
    });
    await run(`${name} add -D ./${tarball} jest@30 eventemitter3@5.0.1`);
    t.regex(await run(`${name} jest 2>&1`), /1 passed/);
  });
}
