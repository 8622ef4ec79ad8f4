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
