const { scenario } = require('../helpers/scenario.js');

const READS = `const fs = require('node:fs');\nexports.read = () => fs.readFileSync(__filename, 'utf8');`;
const PACKAGES = ['babel-fish', 'jest-like', 'esbuild', 'vite-ish', '@babel/fish', 'classy-ui'];

scenario(
  "a built-in's double answers each of the program's packages and files, whatever their names",
  {
    formats: ['commonjs'],
    files: {
      ...Object.fromEntries(PACKAGES.map((name) => [`node_modules/${name}/index.js`, READS])),
      'my_node_modules_list.js': READS,
      'app.js': `module.exports = [${[...PACKAGES, './my_node_modules_list.js'].map((name) => `require('${name}')`)}];`,
    },
  },
  async ({ assert, load, registerFunctionProxy }) => {
    const readers = await load('./app.js');
    registerFunctionProxy('node:fs#readFileSync', () => 'double');
    assert.deepEqual(
      readers.map(({ read }) => read()),
      Array(7).fill('double'),
    );
  },
);
