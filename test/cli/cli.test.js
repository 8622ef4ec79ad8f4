const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const test = require('ava');
const { exec, output, project, repo } = require('../helpers/project.js');
const { bin, version } = require('../../package.json');

const CLI = path.join(repo, bin.classy);
const files = {
  'src/mailer.js': `// A comment.\nclass Mailer { send(to) { return to; } }\nclass Copy {}\nmodule.exports = [Mailer, Copy, class {}];`,
  'src/old.js': `function Client() {}\nClient.prototype.get = function () {};\nclass Copy {}\nmodule.exports = [Client, Copy];`,
  'src/view.tsx': `export default class { render(): unknown { return <p />; } }`,
  'src/broken.js': `\nclass Broken { oops( }`,
  'src/plain.js': `exports.one = 1;\n`,
  'src/types.d.ts': 'export class Declared {}',
  'vendor/big.js': 'class Vendored {}',
  'node_modules/dep/index.js': 'class Dependency {}',
};

function appFor(t) {
  const app = project(t, files, { config: { exclude: 'vendor' } });
  return { ...app, classy: (...args) => app.node([CLI, ...args]) };
}

test('list gives each class a target that works, and the reason where it has none', async (t) => {
  const app = appFor(t);
  const rows = JSON.parse(output(t, await app.classy('list', '--json')));
  t.deepEqual(
    rows.map(({ target, file, line, intercepted }) => [target, `${file}:${line}`, intercepted]),
    [
      ['Broken', 'src/broken.js:2', false],
      ['Mailer', 'src/mailer.js:2', true],
      ['./src/mailer.js#Copy', 'src/mailer.js:3', true],
      [null, 'src/mailer.js:4', true],
      ['Client', 'src/old.js:1', true],
      ['./src/old.js#Copy', 'src/old.js:3', true],
      ['./src/view.tsx#default', 'src/view.tsx:1', true],
      ['Vendored', 'vendor/big.js:1', false],
    ],
  );
  t.deepEqual(Object.keys(rows[0]), ['name', 'target', 'file', 'line', 'intercepted', 'reason']);
  t.regex(rows[0].reason, /^unparsable: Unexpected token/);

  const targets = JSON.stringify([1, 2, 4, 5].map((index) => rows[index].target));
  const check = `const all = [...require('./src/mailer.js').slice(0, 2), ...require('./src/old.js')];
    ${targets}.map((target) => all.indexOf(require('classy').findClass(target))).join()`;
  t.is(output(t, await app.hooked(['--print', check])), '0,1,2,3');
  t.is(
    output(t, await app.classy('list', 'VENDOR')),
    'Vendored  vendor/big.js:1  not intercepted: excluded by the globs in package.json',
  );
  t.is(output(t, await app.classy('list', 'nothing')), 'No class or file matches "nothing".');
});

test("list gives a dependency's classes under the names that it exports", async (t) => {
  const app = appFor(t);
  app.write('node_modules/base/index.js', 'module.exports = class Socket {};');
  app.write('node_modules/db/a/row.js', 'module.exports = class Row {};');
  app.write('node_modules/db/b/row.js', 'module.exports = class Row {};');
  app.write(
    'node_modules/db/index.js',
    `require('fs').writeFileSync('ran', '');
    const bind = () => class BoundPool {};
    function Db() { this.Pool = bind(); this.Link = require('base'); }
    module.exports = new Db();
    globalThis.all = [module.exports.Link, module.exports.Pool, require('./a/row.js'), require('./b/row.js'), Db];`,
  );
  const targets = JSON.parse(output(t, await app.classy('list', 'db', '--json'))).map(
    (row) => row.target,
  );
  t.deepEqual(targets, ['db#Link', 'db#Pool', 'db/a/row.js#Row', 'db/b/row.js#Row', 'db#Db']);
  t.false(fs.existsSync(app.file('ran')));
  const check = `require('db'); ${JSON.stringify(targets)}.map((target) => all.indexOf(require('classy').findClass(target))).join()`;
  t.is(output(t, await app.hooked(['--print', check])), '0,1,2,3,4');
});

test('list has functions and exported objects, of the project and of a package', async (t) => {
  const app = appFor(t);
  app.write(
    'shop/price.mjs',
    'function rate() {}\nexport default () => 1;\nexport const http = create();\nexport const MAX = 1;',
  );
  app.write('node_modules/ids/index.js', 'function next() {}\nmodule.exports = { v4: next };');
  const listed = async (text) =>
    JSON.parse(output(t, await app.classy('list', text, '--json'))).map(
      ({ target, kind, line }) => `${target} ${kind} ${line}`,
    );
  t.deepEqual(await listed('price'), [
    'rate function 1',
    './shop/price.mjs#default function 2',
    './shop/price.mjs#http object 3',
  ]);
  t.deepEqual(await listed('ids'), ['ids#v4 function 1']);
});

test('show prints the rewrite in readable form', async (t) => {
  const app = appFor(t);
  t.regex(
    output(t, await app.classy('show', 'src/mailer.js')),
    /\/\/ A comment\.[^]*\n {2}send\(to\) \{\n {4}if \(typeof .*\n {4}return to;/,
  );
  t.like(await app.classy('show', 'src/plain.js'), { code: 0, stdout: files['src/plain.js'] });
});

test('cache warm fills the cache that a run reads, and clear deletes only that', async (t) => {
  const app = appFor(t);
  fs.unlinkSync(app.file('node_modules/classy'));
  const classy = async (...args) =>
    output(t, await app.node([CLI, 'cache', ...args], { CLASSY_CACHE_DIR: 'src' }));
  const before = fs.readdirSync(app.file('src'));
  t.regex(
    await classy('warm'),
    new RegExp(`^Read 5 files on ${Math.min(5, os.availableParallelism())} cores?\\.\\n4 entries`),
  );
  t.like(JSON.parse(await classy('stats', '--json')), { dir: app.file('src'), entries: 4 });

  const run = [
    '--require',
    path.join(repo, 'register.js'),
    '--eval',
    `require('dep'); require('./src/old.js');`,
  ];
  const { stderr } = await app.node(run, { CLASSY_CACHE_DIR: 'src', NODE_DEBUG: 'classy' });
  t.is(stderr.match(/: cached /g).length, 2);

  t.regex(await classy('clear'), /^Deleted 4 entries/);
  t.deepEqual(fs.readdirSync(app.file('src')), before);
  t.regex(await classy('warm', 'src/old.js'), /^Read 1 file on 1 core\.\n1 entry, /);
});

// `script` gives the command a terminal.
(process.platform === 'linux' ? test : test.skip)(
  'cache warm shows progress on a terminal',
  async (t) => {
    const command = `"${process.execPath}" "${CLI}" cache warm src`;
    const { stdout } = await exec('script', ['-qec', command, '/dev/null'], { cwd: appFor(t).dir });
    t.regex(stdout, /\r\d\/4 files/);
  },
);

test('--help prints the usage, and --version the version', async (t) => {
  const app = appFor(t);
  t.regex(output(t, await app.classy('--help')), /^Usage: classy[^]*cache clear/);
  t.is(output(t, await app.classy('--version')), version);
});

test('a wrong call exits non-zero with one clear line', async (t) => {
  const app = appFor(t);
  for (const [args, code, pattern] of [
    [[], 2, /No command given/],
    [['lsit'], 2, /Unknown command "lsit"/],
    [['cache'], 2, /cache warm, cache stats, cache clear/],
    [['list', '--jsno'], 2, /Unknown option "--jsno"/],
    [['list', 'a', 'b'], 2, /Too many/],
    [['cache', 'clear', '--json'], 2, /has no --json/],
    [['show'], 2, /needs a file/],
    [['show', 'no\nfile.js'], 2, /no file or folder/],
    [['show', 'src'], 2, /not a file/],
    [['show', 'src/broken.js'], 1, /unparsable/],
    [['show', 'vendor/big.js'], 1, /excluded/],
  ]) {
    const result = await app.classy(...args);
    t.like(result, { code, stdout: '' });
    t.regex(result.stderr, /^classy: .*\n$/);
    t.regex(result.stderr, pattern);
  }
  const unusable = await app.node([CLI, 'cache', 'warm', 'src'], {
    CLASSY_CACHE_DIR: 'package.json',
  });
  t.like(unusable, { code: 1, stdout: '' });
  t.regex(unusable.stderr, /^classy: .*not a folder.*\n$/);
});

test('NODE_DEBUG=classy logs each file and each forwarded call', async (t) => {
  const app = appFor(t);
  app.write(
    'main.js',
    `
    const [Mailer] = require('./src/mailer.js');
    require('./src/plain.js'); require('./vendor/big.js');
    require('classy').registerProxy(Mailer, { send() {} });
    Object.assign(new Mailer(), { to: 'a' }).send();`,
  );
  const { stderr } = await app.hooked(['main.js'], { NODE_DEBUG: 'classy' });
  for (const line of [
    /rewritten .*mailer\.js/,
    /skipped .*plain\.js: no class/,
    /skipped .*big\.js: excluded/,
    /forwarded new Mailer/,
    /forwarded a write to Mailer\.to/,
    /forwarded Mailer\.send/,
  ]) {
    t.regex(stderr, line);
  }
});
