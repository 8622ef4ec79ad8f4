const test = require('ava');
const { example } = require('../helpers/example.js');
const { nodeAt, otherTool } = require('../helpers/toolchains.js');

const HOOK = '--require classy/register';
const BODY = `{ static made = 0; send() { return 'real'; } }`;
const DEFAULTS = {
  named: `export default class Mailer ${BODY}`,
  unnamed: `export default class ${BODY}`,
  later: `class Mailer ${BODY}\nexport { Mailer as default };`,
  decorated: `const mark = () => {};\n@mark export default class Mailer ${BODY}`,
  unnamedDecorated: `const mark = () => {};\n@mark export default class ${BODY}`,
  member: `const mark = () => {};\n@mark class Mailer { @mark send() { return 'real'; } }\nexport default Mailer;`,
  both: `export const other = 1;\nexport class Other {}\nexport default class Mailer ${BODY}`,
};

const swc = (
  target,
  legacy,
) => `(source) => require(${JSON.stringify(otherTool('@swc/core'))}).transformSync(source, {
  jsc: { target: '${target}', parser: { syntax: 'typescript', decorators: true },
    transform: ${legacy ? '{ legacyDecorator: true }' : `{ decoratorVersion: '2022-03' }`} },
  module: { type: 'commonjs' } }).code`;
const babel = (version, targets) => `(source) => require('@babel/core').transformSync(source, {
  presets: [['@babel/preset-env', { targets: ${targets}, modules: 'commonjs' }]],
  plugins: [['@babel/plugin-proposal-decorators', { version: '${version}' }]] }).code`;

const COMPILERS = {
  'swc with legacy decorators': swc('es2022', true),
  'swc with standard decorators': swc('es2022', false),
  'swc for ES5': swc('es5', true),
  "Babel's legacy decorators": babel('legacy', `{ node: '20' }`),
  "Babel's standard decorators": babel('2023-11', `{ node: '20' }`),
  "Babel's legacy decorators for ES5": babel('legacy', `{ ie: '11' }`),
};

for (const [name, compile] of Object.entries(COMPILERS)) {
  test(`'./file#default' finds the default export under ${name}`, async (t) => {
    const sources = { ...DEFAULTS, fn: `export default function send() { return 'real'; }` };
    const app = example(t, 'mocha', {
      'build.js': `for (const [name, source] of Object.entries(${JSON.stringify(sources)}))
        require('node:fs').writeFileSync(name + '.js', (${compile})(source));`,
      'main.js': `
        const { clear, registerFunctionProxy, registerProxy } = require('classy');
        // The first round registers before the file loads.
        for (const round of [1, 2]) {
          for (const name of ${JSON.stringify(Object.keys(DEFAULTS))}) {
            registerProxy('./' + name + '.js#default', { send: () => 'double' });
            const answer = new (require('./' + name + '.js').default)().send();
            if (answer !== 'double') console.log(name, round, answer);
            clear();
          }
          registerFunctionProxy('./fn.js#default', () => 'double');
          console.log(require('./fn.js').default());
          clear();
        }`,
    });
    t.is(await app.run(`node build.js && node ${HOOK} main.js`), 'double\ndouble\n');
  });
}

const TRACE = `
  const where = () => new Error().stack!.match(/trace\\.ts:\\d+:\\d+/g)!.join(' ');
  class Mailer {
    sign = () => where();
    constructor(public made = where()) {}
    send() { return [this.made, where(), this.sign()].join('\\n'); }
  }
  function twice(text: string) { return text + where(); }
  console.log(twice(new Mailer().send()));`;

for (const [name, flag] of Object.entries({
  'ts-node': '--require ts-node/register',
  'ts-node with source maps on': '--enable-source-maps --require ts-node/register',
  '@babel/register': '--require ./babel-register.cjs',
  tsx: '--import tsx',
})) {
  test(`stack columns are the same with the hook under ${name}`, async (t) => {
    const app = example(t, 'typescript', { 'trace.ts': TRACE });
    const plain = await app.run(`node ${flag} trace.ts`);
    t.regex(plain, /trace\.ts:4:18/);
    t.is(await app.run(`node ${HOOK} ${flag} trace.ts`), plain);
    t.is(await app.run(`node ${flag} ${HOOK} trace.ts`), plain);
  });
}

for (const type of ['commonjs', 'module', undefined]) {
  test(`classy/babel uses the project's Babel 8 (type: ${type})`, async (t) => {
    const files = {
      'babel.config.json': '{ "presets": ["@babel/preset-typescript"] }',
      'legacy.cts': `import os = require('node:os');\nexport = { eol: os.EOL as string };`,
      'mailer.ts': `enum Word { Real = 'real' }\nexport class Mailer { send(): string { return Word.Real; } }\nexport const rate = (): string => Word.Real;\nexport function fail(): never { throw new Error(); }`,
      'main.ts': `
        import { registerFunctionProxy, registerProxy } from 'classy';
        import legacy from './legacy.cts';
        import { fail, Mailer, rate } from './mailer.js';
        registerProxy(Mailer, { send: () => 'double' });
        registerFunctionProxy(rate, () => 'double');
        try { fail(); } catch (error) { console.log(new Mailer().send(), rate(), legacy.eol.length, error.stack); }`,
    };
    const app = example(t, 'mocha', files, 'newest');
    app.patchJson('package.json', { type });
    t.regex(
      await app.run('node --require classy/babel main.ts', { node: nodeAt('24') }),
      /^double double 1 [^]*mailer\.ts:4:39/,
    );
  });
}

test('v8-compile-cache before classy does no harm, and after it is named', async (t) => {
  const app = example(t, 'mocha', {
    'mailer.js': `function rate() { return 'real'; }\nexports.Mailer = class Mailer { send() { return rate(); } };\nexports.rate = rate;`,
    'main.js': `
      const { clear, init, registerFunctionProxy, registerProxy } = require('classy');
      init({ strict: true });
      const { Mailer, rate } = require('./mailer.js');
      const double = () => 'double';
      for (const register of [
        () => registerProxy(Mailer, { send: double }),
        () => registerProxy('Mailer', { send: double }),
        () => registerFunctionProxy('./mailer.js#rate', double),
        () => registerFunctionProxy(rate, double),
      ]) {
        try { register(); const answer = new Mailer().send(); clear(); console.log(answer); }
        catch (error) { console.log(/v8-compile-cache\\.js has replaced/.test(error.message) ? 'named' : error.message); }
      }`,
  });
  const tool = `--require ${otherTool('v8-compile-cache')}`;
  const env = { V8_COMPILE_CACHE_CACHE_DIR: app.file('compiled') };
  for (const node of [nodeAt('20'), nodeAt('24')]) {
    t.is(await app.run(`node ${tool} ${HOOK} main.js`, { env, node }), 'double\n'.repeat(4));
    t.is(await app.run(`node ${HOOK} ${tool} main.js`, { env, node }), 'named\n'.repeat(4));
  }
});
