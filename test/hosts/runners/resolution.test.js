const test = require('ava');
const { example } = require('../../helpers/example.js');

const FILES = {
  'src/talk.js': `export const say = () => 'real';\nexport class Voice { say() { return 'real'; } }`,
  'user.js': `
    import { say, Voice } from '@app/talk';
    import { send } from 'dual';
    import { post } from 'dual/only';
    export const uses = () => [say(), new Voice().say(), send(), post()];`,
  'dual/package.json': JSON.stringify({
    exports: { '.': { import: './index.mjs', require: './index.cjs' }, './only': './only.mjs' },
  }),
  'dual/only.mjs': `export const post = () => 'real';`,
  'dual/index.mjs': `export const send = () => 'real';`,
  'dual/index.cjs': `exports.send = () => 'real';`,
  'talk.test.js': `
    import { clear, init, registerFunctionProxy, registerProxy } from 'classy';
    import { uses } from './user.js';
    init({ strict: true });
    test('doubles', () => {
      registerFunctionProxy('@app/talk#say', () => 'double');
      registerProxy('@app/talk#Voice', { say: () => 'double' });
      registerFunctionProxy('dual#send', () => 'double');
      registerFunctionProxy('dual/only#post', () => 'double');
      expect(uses()).toEqual(['double', 'double', 'double', 'double']);
      clear();
      expect(uses()).toEqual(['real', 'real', 'real', 'real']);
      registerFunctionProxy('post', () => 'double');
      expect(clear).toThrow("in front: 'dual/only#post'");
    });`,
};

/** The package gets a node_modules of its own, since the project's is shared between tests. */
function projectWith(t, files) {
  const inFolder = ([name, text]) => [`app/${name.replace(/^dual/, 'node_modules/dual')}`, text];
  const all = { ...FILES, 'package.json': '{ "type": "module" }' };
  return example(
    t,
    'node-test',
    Object.fromEntries(Object.entries({ ...all, ...files }).map(inFolder)),
  );
}

test("a string target follows Vite's aliases and conditions", async (t) => {
  const app = projectWith(t, {
    'vitest.config.js': `
      import classy from 'classy/vite';
      export default { plugins: [classy()], resolve: { alias: { '@app': import.meta.dirname + '/src' } } };`,
  });
  t.regex(await app.run('vitest run --globals --root app'), /1 passed/);
});

test("a string target follows jest's moduleNameMapper and conditions", async (t) => {
  const app = projectWith(t, {
    'jest.config.json': JSON.stringify({
      transform: { '\\.js$': 'classy/jest' },
      moduleNameMapper: { '^@app/(.*)$': '<rootDir>/src/$1.js' },
    }),
  });
  const env = { NODE_OPTIONS: '--experimental-vm-modules' };
  t.regex(await app.run('jest --config app/jest.config.json', { env }), /1 passed/);
});
