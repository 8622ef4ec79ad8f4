const test = require('ava');
const { exec, project, repo } = require('../helpers/project.js');
const { binary, nodeAt } = require('../helpers/toolchains.js');

const FILES = {
  'mailer.mjs': `export class Mailer { send() { return 'real'; } }`,
  'main.mjs': `
    import { registerProxy } from 'classy';
    import { Mailer } from './mailer.mjs';
    registerProxy('./mailer.mjs#Mailer', { send: () => 'double' });
    console.log(new Mailer().send());`,
};
const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };

for (const [name, command, ...args] of [
  ['Bun', binary('bun/bin/bun'), '--no-install', '--preload', 'classy/register'],
  ['Deno', binary('deno/deno'), 'run', '-A', '--preload', './node_modules/classy/register.js'],
]) {
  test(`under ${name}, classy stops with one line`, async (t) => {
    const app = project(t, FILES);
    const { code, stdout, stderr } = await exec(command, [...args, 'main.mjs'], {
      cwd: app.dir,
      env,
    });
    t.deepEqual([code, stdout], [1, '']);
    t.regex(stderr, new RegExp(`^classy: ${name} .* with node\\.\\n$`));
  });
}

test('under the permission model, classy works or names the flag that it needs', async (t) => {
  const app = project(t, FILES);
  const run = (version, ...flags) => {
    const reads = [app.dir, repo].map((dir) => `--allow-fs-read=${dir}`);
    const args = ['--no-warnings', ...flags, ...reads, '--require', 'classy/register', 'main.mjs'];
    return exec(nodeAt(version), args, { cwd: app.dir });
  };
  const works = { code: 0, stdout: 'double\n', stderr: '' };
  for (const version of ['22', '24', '26']) t.deepEqual(await run(version, '--permission'), works);
  t.regex((await run('20', '--experimental-permission')).stderr, /^classy: .*--allow-worker\.\n$/);
  t.deepEqual(await run('20', '--experimental-permission', '--allow-worker'), works);
});
