const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { FORMATS, output, project, repo } = require('../helpers/project.js');

const plugin = (word) => `module.exports = () => ({ visitor: { StringLiteral({ node }) {
  if (node.value === 'WORD') Object.assign(node, { value: '${word}', extra: undefined });
} } });`;
const main = `
  import { registerProxy } from 'classy';
  import { Thing } from './thing';
  const real: string = new Thing().who();
  registerProxy(Thing, { who: () => 'double' });
  console.log(real, new Thing().who());`;

for (const type of FORMATS) {
  test(`classy/babel uses the .babelrc, and recompiles when it or a plugin changes (${type})`, async (t) => {
    const settings = JSON.parse(fs.readFileSync(path.join(repo, '.babelrc')));
    const files = {
      'main.ts': main,
      'thing.js': `export class Thing { who() { return 'WORD'; } }`,
      'one.cjs': plugin('one'),
      '.babelrc': JSON.stringify(settings),
    };
    const app = project(t, files, {
      type,
      links: ['@babel/preset-typescript'],
      config: { exclude: '**/node_modules' },
    });
    const run = async () => {
      const { stdout, stderr } = await app.node(['--require', 'classy/babel', 'main.ts'], {
        NODE_DEBUG: 'module',
      });
      return [stdout.trim() || stderr, /@babel\/core/.test(stderr) ? 'loaded Babel' : 'warm'];
    };
    t.deepEqual(
      [await run(), await run()],
      [
        ['WORD double', 'loaded Babel'],
        ['WORD double', 'warm'],
      ],
    );
    app.write('.babelrc', JSON.stringify({ ...settings, plugins: ['./one.cjs'] }));
    t.is((await run())[0], 'one double');
    app.write('one.cjs', plugin('two'));
    t.is((await run())[0], 'two double');
  });

  test(`classy/babel with no config leaves plain JavaScript as it is (${type})`, async (t) => {
    const files = {
      'main.js': `console.log(String(function  spaced( a ) {}));\nimport('./decorated.js');`,
      'decorated.js': `const named = (Class) => void console.log(Class.name);\n@named class Decorated {}`,
    };
    const app = project(t, files, { type, config: { exclude: '**/node_modules' } });
    t.is(
      output(t, await app.node(['--import', 'classy/babel', 'main.js'])),
      'function  spaced( a ) {}\nDecorated',
    );
  });
}

const DOUBLING = `
  import { registerFunctionProxy, registerProxy } from 'classy';
  import Named, { rate, Thing } from './index.EXT';
  registerProxy(Thing, { who: () => 'double' });
  registerFunctionProxy(rate, () => 'double');
  console.log(new Thing().who(), rate(), Named);`;

for (const [extension, babelrc] of [['js'], ['js', '{}'], ['ts']]) {
  test(`classy/babel runs ES syntax in .${extension} files of a package with no type${babelrc ? ' and a config' : ''}`, async (t) => {
    const app = project(
      t,
      {
        ...(babelrc && { '.babelrc': babelrc }),
        [`thing.${extension}`]: `export class Thing { who() { return 'real'; } }\nexport const rate = () => 'real';`,
        [`index.${extension}`]: `export * from './thing.${extension}';\nexport default 'default';`,
        [`main.${extension}`]: DOUBLING.replace('EXT', extension),
        [`meta.${extension}`]: `${DOUBLING.replace('EXT', extension)}\nawait import.meta.url;`,
        'main.mjs': DOUBLING.replace('EXT', extension),
      },
      { type: null },
    );
    for (const file of [`main.${extension}`, `meta.${extension}`, 'main.mjs']) {
      const printed = await app.node(['--no-warnings', '--require', 'classy/babel', file]);
      t.is(output(t, printed), 'double double default', file);
    }
  });
}

test('an ES module imports by name what CommonJS under classy/babel passes on', async (t) => {
  const app = project(t, {
    'index.ts': `export * from './a';\nexport * from 'node:os';\nexport * from 'dual';`,
    'a.ts': `export * from './index';\nexport * from './b.cjs';\nexport const a: string = 'a';`,
    'b.cjs': `const b = 'b';\nmodule.exports = { b };`,
    'node_modules/dual/index.js': `exports.c = 'c';`,
    'main.mjs': `import { a, b, c, EOL } from './index.ts';\nconsole.log(a, b, c, EOL.length > 0);`,
  });
  t.is(output(t, await app.node(['--require', 'classy/babel', 'main.mjs'])), 'a b c true');
});

test('classy/babel keeps the format of a required file that has no ES syntax', async (t) => {
  const app = project(
    t,
    { 'bare.js': `console.log(typeof require);`, 'main.cjs': `require('./bare.js');` },
    { type: 'module' },
  );
  t.is(output(t, await app.node(['--require', 'classy/babel', 'main.cjs'])), 'undefined');
});

test('under classy/babel, each query and fragment of an import is another run', async (t) => {
  const files = {
    'counter.ts': 'export const url: string = import.meta.url;',
    'main.js': `
      for (const end of ['.js?v=1', '?v=2', '.js#three'])
        console.log((await import('./counter' + end)).url.split('/').at(-1));`,
  };
  const app = project(t, files, { type: 'module' });
  t.is(
    output(t, await app.node(['--require', 'classy/babel', 'main.js'])),
    'counter.ts?v=1\ncounter.ts?v=2\ncounter.ts#three',
  );
});

test('with an empty BABEL_ENV, classy/babel follows NODE_ENV', async (t) => {
  const app = project(t, {
    'main.js': `console.log('WORD');`,
    'one.cjs': plugin('one'),
    '.babelrc': JSON.stringify({ env: { test: { plugins: ['./one.cjs'] } } }),
  });
  const run = async (NODE_ENV) =>
    output(t, await app.node(['-r', 'classy/babel', 'main.js'], { BABEL_ENV: '', NODE_ENV }));
  t.deepEqual([await run('test'), await run('production')], ['one', 'WORD']);
});
