const { HOOK } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

const says = (text) => `export const say = () => '${text}';`;
const check = async ({ assert, clear, load, registerFunctionProxy }) => {
  const { specifier, use } = await load('./user.js');
  const real = use();
  registerFunctionProxy(`${specifier}#say`, () => 'double');
  assert.equal(use(), 'double');
  clear();
  assert.deepEqual([real, use()], ['meant', 'meant']);
};
const importing = (specifier) => ({
  'user.js': `
    import { say } from '${specifier}';
    export const specifier = '${specifier}';
    export const use = () => say();`,
});
const manifest = (fields) => ({ 'package.json': JSON.stringify({ type: 'module', ...fields }) });

scenario(
  "a string target follows the package's imports",
  {
    formats: ['module'],
    files: {
      ...manifest({ imports: { '#lib/*': { node: './src/*.js', default: './other.js' } } }),
      ...importing('#lib/talk'),
      'src/talk.js': says('meant'),
      'other.js': says('other'),
    },
  },
  check,
);

scenario(
  "a string target can be the package's own name",
  {
    formats: ['module'],
    files: {
      ...manifest({ name: 'shop', exports: { './talk': './src/talk.js' } }),
      ...importing('shop/talk'),
      'src/talk.js': says('meant'),
    },
  },
  check,
);

scenario(
  'a string target follows a condition that Node was given',
  {
    formats: ['module'],
    flags: [...HOOK, '--conditions', 'staging'],
    files: {
      ...importing('talk'),
      'node_modules/talk/package.json':
        '{ "exports": { "staging": "./staging.mjs", "default": "./index.mjs" } }',
      'node_modules/talk/staging.mjs': says('meant'),
      'node_modules/talk/index.mjs': says('other'),
    },
  },
  check,
);

scenario(
  "a string target follows another loader's resolve hook",
  {
    formats: ['module'],
    flags: [...HOOK, '--no-deprecation', '--import', './alias.mjs'],
    files: {
      ...importing('@app/talk'),
      'src/talk.js': says('meant'),
      'alias.mjs': `import { register } from 'node:module';\nregister('./hooks.mjs', import.meta.url);`,
      'hooks.mjs': `
        export const resolve = (specifier, context, next) =>
          next(specifier === '@app/talk' ? new URL('./src/talk.js', import.meta.url).href : specifier, context);`,
    },
  },
  check,
);
