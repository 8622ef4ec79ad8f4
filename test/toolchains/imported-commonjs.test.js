const test = require('ava');
const { example } = require('../helpers/example.js');
const { NODES, nodeAt } = require('../helpers/toolchains.js');

const mailer = (type) => `
  const { Postbox } = require('./postbox.cjs');
  const { stamp } = require('./vendor/node_modules/stamps/index.cjs');
  class Mailer { send()${type} { return 'real'; } }
  function rate()${type} { return 'real'; }
  exports.all = () => [new Mailer().send(), rate(), new Postbox().open(), stamp()].join();
  exports.kind = () => typeof require.cache;`;

const FILES = {
  'mailer.cts': mailer(': string'),
  'mailer.cjs': mailer(''),
  'postbox.cjs': `module.exports = { Postbox: require('./inner.cjs') };`,
  'inner.cjs': `module.exports = class Postbox { open() { return 'real'; } };`,
  'vendor/node_modules/stamps/index.cjs': `exports.stamp = () => 'real';`,
  'plain.cjs': `exports.kind = () => typeof require.cache;`,
  // As Yarn's loader does for a file in an archive.
  'gives-source.mjs': `
    import fs from 'node:fs';
    export const load = (url, context, next) => url.endsWith('mailer.cjs')
      ? { format: 'commonjs', source: fs.readFileSync(new URL(url)), shortCircuit: true }
      : next(url, context);`,
  'main.mjs': `
    import { clear, registerFunctionProxy, registerProxy } from 'classy';
    const file = process.argv[2];
    const isHooked = process.execArgv.includes('classy/register');
    if (isHooked) {
      registerProxy('Mailer', { send: () => 'double' });
      registerProxy('Postbox', { open: () => 'double' });
      registerFunctionProxy(file + '#rate', () => 'double');
      registerFunctionProxy('./vendor/node_modules/stamps/index.cjs#stamp', () => 'double');
    }
    const { all, kind } = (await import(file)).default;
    console.log('answers', all(), (clear(), all()));
    console.log('require.cache', kind(), (await import('./plain.cjs')).default.kind());`,
};

const WAYS = {
  'type stripping': 'main.mjs ./mailer.cts',
  tsx: '--import tsx main.mjs ./mailer.cts',
  'a loader that gives the source':
    '--experimental-loader ./gives-source.mjs main.mjs ./mailer.cjs',
};

for (const version of Object.keys(NODES)) {
  for (const [name, rest] of Object.entries(WAYS)) {
    if (version === '20' && name === 'type stripping') continue;
    test(`imported CommonJS and what it requires are doubled under ${name} on Node ${version}`, async (t) => {
      const app = example(t, 'mocha', FILES);
      const run = (flags) =>
        app.run(`node --no-warnings ${flags} ${rest}`, { node: nodeAt(version) });
      const plain = await run('');
      t.regex(plain, /answers real,real,real,real /);
      for (const flag of ['--require', '--import']) {
        t.is(
          await run(`${flag} classy/register`),
          plain.replace('real,real,real,real', 'double,double,double,double'),
        );
      }
    });
  }
}
