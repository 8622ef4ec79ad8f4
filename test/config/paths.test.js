const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { pathSyntax } = require('../../dist/config/path-syntax.js');
const { FORMATS, HOOK, allInFormat, output, project } = require('../helpers/project.js');

test("Windows's spellings of a path come to one", (t) => {
  const { normalize, fromRoot, isDependency, toGlob } = pathSyntax(path.win32);
  for (const file of [
    'c:\\app\\a.js',
    'C:/app/a.js',
    '/c:/app/src/../a.js',
    '\\\\?\\c:\\app\\a.js',
  ])
    t.is(normalize(file), 'C:\\app\\a.js', file);
  t.is(normalize('\\\\?\\UNC\\host\\share\\a.js'), '\\\\host\\share\\a.js');
  t.is(normalize('node:fs'), 'node:fs');
  t.is(fromRoot('c:\\app', 'C:/app/src/a.js'), 'src/a.js');
  t.true(isDependency('c:\\app', 'D:\\store\\node_modules\\a\\a.js'));
  t.false(isDependency('c:\\node_modules\\app', 'C:\\node_modules\\app\\a.js'));
  t.deepEqual(
    ['src\\old\\**', 'c:\\app\\src\\*.js'].map((glob) => toGlob('C:\\app', glob)),
    ['src/old/**', 'src/*.js'],
  );
  t.is(pathSyntax(path.posix).toGlob('/app', 'src/\\[id\\].js'), 'src/\\[id\\].js');
});

test("URLs, Vite's ids and paths turn into each other on Windows and elsewhere", (t) => {
  const windows = pathSyntax(path.win32);
  for (const id of [
    '/@fs/C:/my app/a.js',
    '/@fs/c:/my app/a.js?v=1',
    'C:/my app/a.js?vue&type=script',
    'file:///c:/my%20app/a.js?v=1#b',
  ])
    t.is(windows.fromViteId(id), 'C:\\my app\\a.js', id);
  t.is(windows.fromViteId('/@id/virtual:a/b'), 'virtual:a/b');
  t.is(windows.fromViteId('@scope/name'), '@scope/name');
  t.is(windows.viteIdOf('c:\\my app\\a.js'), 'C:/my app/a.js');
  t.is(windows.urlOf('C:\\my app\\a#.js'), 'file:///C:/my%20app/a%23.js');
  t.is(windows.fileOf('file://host/share/a.js'), '\\\\host\\share\\a.js');

  const posix = pathSyntax(path.posix);
  t.is(posix.fromViteId('/@fs/my app/a.js?v=1'), '/my app/a.js');
  t.is(posix.fileOf(posix.urlOf('/my app/a?#%.js')), '/my app/a?#%.js');
});

// Links that no listing shows stand in for a file system that ignores case.
const HIDE_ALIASES = `
  const fs = require('node:fs');
  const { readdirSync } = fs;
  fs.readdirSync = (...args) => readdirSync(...args).filter((name) => !/^[A-Z]{3}/.test(name));`;

test('a target in another letter case matches only where the file system ignores case', async (t) => {
  const app = project(t, {
    'hide.js': HIDE_ALIASES,
    'src/thing.js': `exports.Thing = class Thing { who() { return 'real'; } };\nexports.rate = () => 'real';`,
    'main.js': `
      const { registerFunctionProxy, registerProxy } = require('classy');
      const thing = require('./src/thing.js');
      try {
        registerFunctionProxy('./SRC/THING.js#rate', () => 'double');
        registerProxy('./SRC/thing.js#Thing', { who: () => 'double' });
        console.log(new thing.Thing().who(), thing.rate());
      } catch (error) {
        console.log(error.code);
      }`,
  });
  const run = async () => output(t, await app.node(['-r', './hide.js', ...HOOK, 'main.js']));
  if (!fs.existsSync(app.file('SRC'))) {
    t.is(await run(), 'CLASSY_UNMATCHED_NAME');
    fs.mkdirSync(app.file('SRC'));
    for (const alias of ['PACKAGE.JSON', 'src/THING.js', 'SRC/THING.js', 'SRC/thing.js'])
      fs.linkSync(app.file(alias.toLowerCase()), app.file(alias));
  }
  t.is(await run(), 'double double');
});

const FILES = {
  'shared/thing.js': `export class Thing { who() { return 'real'; } }\nexport function rate() { return 'real'; }`,
  'shared/exits.js': `process.exit(9);\nexport const connect = () => 'real';`,
  'main.js': `
    import { clear, registerFunctionProxy, registerModuleProxy, registerProxy } from 'classy';
    import { rate, Thing } from './src/linked/thing.js';
    try {
      for (const folder of ['./shared', './src/linked']) {
        registerProxy(folder + '/thing.js#Thing', { who: () => 'double' });
        registerFunctionProxy(folder + '/thing.js#rate', () => 'double');
        console.log(new Thing().who(), rate());
        clear();
      }
      registerModuleProxy('./shared/exits.js', { connect: () => 'double' }, { load: false });
      const loaded = typeof require === 'function' ? require('./src/linked/exits.js') : import('./src/linked/exits.js');
      Promise.resolve(loaded).then(({ connect }) => console.log(connect()));
    } catch (error) {
      console.log(/is excluded/.exec(error.message)?.[0] ?? error);
    }`,
};

for (const type of FORMATS) {
  for (const flags of [[], ['--preserve-symlinks']]) {
    test(`a file behind a link has both its names (${[type, ...flags]})`, async (t) => {
      const app = project(t, allInFormat(type, FILES), { type, links: ['picomatch'] });
      app.link(app.file('shared'), 'src/linked');
      const run = async (classy) => {
        app.write('package.json', JSON.stringify({ type, classy }));
        return output(t, await app.hooked([...flags, 'main.js']));
      };
      const doubled = 'double double\ndouble double\ndouble';
      t.is(await run({}), doubled);
      t.is(await run({ include: ['main.js', 'src/linked/*.js'] }), doubled);
      t.is(await run({ exclude: 'src/linked' }), 'is excluded');
      t.is(await run({ exclude: 'shared' }), 'is excluded');
    });
  }
}
