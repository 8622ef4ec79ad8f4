const path = require('node:path');
const test = require('ava');
const { pathSyntax } = require('../../dist/config/path-syntax.js');
const { FORMATS, allInFormat, output, project } = require('../helpers/project.js');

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
