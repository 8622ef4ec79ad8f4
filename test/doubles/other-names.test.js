const { scenario } = require('../helpers/scenario.js');

const exported = (name) => ({ import: `./${name}.mjs`, require: `./${name}.cjs` });
const files = {
  'node_modules/dates/package.json': JSON.stringify({
    name: 'dates',
    exports: { '.': exported('index'), './format': exported('format') },
  }),
  'node_modules/dates/format.mjs': `export function format() { return 'real'; }\nexport default format;`,
  'node_modules/dates/index.mjs': `export * from './format.mjs';\nimport * as d from './format.mjs';\nexport { d };`,
  'node_modules/dates/format.cjs': `Object.defineProperty(exports, '__esModule', { value: true });\nexports.format = format;\nfunction format() { return 'real'; }\nObject.freeze(exports);`,
  'node_modules/dates/index.cjs': `const d = require('./format.cjs');\nexports.d = d;\nexports.format = d.format;`,
  'node_modules/post/package.json': '{ "name": "post" }',
  'node_modules/post/index.js': `class Mail {}\nexports.open = () => new Mail();\nexports.isThere = require('node:fs').existsSync;`,
  'by-subpath.js': `import { format } from 'dates/format';\nexport const run = () => format();`,
  'by-package.js': `import { format } from 'dates';\nexport const run = () => format();`,
  'by-namespace.js': `import { d } from 'dates';\nexport const run = () => d.format();`,
  'node_modules/post/send.js': `module.exports = () => 'real';`,
  'by-file.js': `import send from 'post/send.js';\nexport const run = () => send();`,
  'renames.mjs': `function send() {}\nfunction sendLater() {}\nexport { sendLater as send, send as sendNow };`,
  'by-rename.mjs': `import { send } from './renames.mjs';\nexport const run = () => send();`,
  'inner.js': `export function inner() {}\nexport class Impl {}`,
  'barrel.mjs': `export { inner as outer, Impl as Service } from './inner.js';`,
  'uses.mjs': `
    import { outer, Service } from './barrel.mjs';
    import post from 'post';
    export const run = () => [outer(), new Service(), post.isThere('none')];`,
};

for (const user of ['by-subpath', 'by-package', 'by-namespace']) {
  scenario(
    `a package's function is doubled under any of its names, for a file that imports it ${user}`,
    { files, env: { USER_FILE: `./${user}.js` } },
    async ({ assert, clear, load, registerFunctionProxy, registerModuleProxy }) => {
      const format = () => 'double';
      // Someone's use of the other build must not hide the one that the file has.
      process.getBuiltinModule('node:module').createRequire(`${process.cwd()}/`)('dates');
      for (const register of [
        () => registerFunctionProxy('dates#format', format),
        () => registerFunctionProxy('dates/format#format', format),
        () => registerModuleProxy('dates', { format }),
        () => registerModuleProxy('dates/format', { format }),
      ]) {
        register();
        const { run } = await load(process.env.USER_FILE);
        assert.equal(run(), 'double', String(register));
        clear();
        assert.equal(run(), 'real');
      }
    },
  );
}

scenario(
  'a name that is spelled right gets the string that would match',
  { files },
  async ({
    assert,
    clear,
    fails,
    load,
    registerFunctionProxy,
    registerObjectProxy,
    registerProxy,
    replaceModule,
  }) => {
    const { run } = await import('./uses.mjs');
    await load('./by-subpath.js');
    await load('./by-file.js');
    const double = () => 'double';
    for (const [register, advice] of [
      [() => registerProxy('Mail', {}), /module in front: 'post#Mail'/],
      [() => registerProxy('Service', {}), /module in front: '\.\/barrel\.mjs#Service'/],
      [() => registerProxy('./barrel.mjs#Impl', {}), /another name: '\.\/barrel\.mjs#Service'/],
      [() => registerFunctionProxy('outer', double), /module in front: '\.\/barrel\.mjs#outer'/],
      [() => registerFunctionProxy('./barrel.mjs#inner', double), /another name: '.*#outer'/],
      [() => registerFunctionProxy('isThere', double), /module in front: 'post#isThere'/],
      [() => registerFunctionProxy('dates#d.format', double), /'dates#d' to registerObjectProxy/],
      [() => registerFunctionProxy('post#send', double), /'post\/send\.js#default'/],
      [() => replaceModule('dates', { format: double }), /It imports 'dates\/format'/],
    ])
      fails(() => (register(), clear()), 'CLASSY_UNMATCHED_NAME', advice, /^(?![^]*spelling)/);

    const isModule = /is a module\. Add the name of its export/;
    fails(() => registerFunctionProxy('dates/format', double), 'CLASSY_INVALID_ARGUMENT', isModule);
    fails(() => registerObjectProxy('post', {}), 'CLASSY_INVALID_ARGUMENT', isModule);

    registerFunctionProxy('post#isThere', double);
    assert.equal(run().at(-1), 'double');
    clear();
  },
);

scenario(
  'a double that went unused tells of another function that is imported under its name',
  { files },
  async ({ clear, fails, registerFunctionProxy }) => {
    const { run } = await import('./by-rename.mjs');
    registerFunctionProxy('./renames.mjs#send', () => 'double');
    run();
    fails(clear, 'CLASSY_AMBIGUOUS_NAME', /imports another function as send/);
    registerFunctionProxy('./renames.mjs#sendLater', () => 'double');
    clear();
  },
);

scenario(
  'a namespace that a package exports is doubled by name, for a file that reaches it through another',
  {
    formats: ['module'],
    files: {
      ...files,
      'node_modules/dates/index.mjs': `export * from './all.mjs';\nexport * as all from './all.mjs';`,
      'node_modules/dates/all.mjs': `export * as d from './format.mjs';`,
      'user.js': `import { all } from 'dates';\nexport const run = () => all.d.format();`,
    },
  },
  async ({ assert, clear, load, registerObjectProxy }) => {
    const { run } = await load('./user.js');
    registerObjectProxy('dates#d', { format: () => 'double' });
    assert.equal(run(), 'double');
    clear();
    assert.equal(run(), 'real');
  },
);
