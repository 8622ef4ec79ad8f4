const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { invisible } = require('../helpers/compare.js');
const { FORMATS, HOOK, allInFormat, output, project, repo } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

const thing = `export class Thing { who() { return 'real'; } }`;
const doubleIt = `
  import { registerProxy } from 'classy';
  import { Thing } from './thing.js';
  registerProxy(Thing, { who: () => 'double' });
  console.log(new Thing().who());`;

for (const type of FORMATS) {
  for (const flag of ['--require', '--import']) {
    test(`${flag} covers the main thread, workers and child processes, in silence (${type})`, async (t) => {
      const main = `
        import { fork } from 'node:child_process';
        import { Worker } from 'node:worker_threads';
        import './double-it.js';
        new Worker('./double-it.js').on('exit', () => fork('./double-it.js'));`;
      const files = { 'thing.js': thing, 'double-it.js': doubleIt, 'main.js': main };
      const app = project(t, allInFormat(type, files), { type });
      const result = await app.node(['--pending-deprecation', flag, 'classy/register', 'main.js']);
      t.is(output(t, result), 'double\ndouble\ndouble');
    });
  }

  test(`two copies of classy share one registry and rewrite once (${type})`, async (t) => {
    const main = `
      import * as first from 'classy';
      import * as second from 'copy';
      import { Thing } from './thing.js';
      let built = 0;
      first.registerProxy(Thing, { who: () => 'double' }, { partial: true, onConstruct: () => built++ });
      const doubled = new Thing().who();
      second.clear();
      console.log(doubled, built, new Thing().who(), first.ClassyError === second.ClassyError);`;
    const app = project(t, allInFormat(type, { 'thing.js': thing, 'main.js': main }), { type });
    for (const name of ['dist', 'entries', 'register.js', 'package.json']) {
      fs.cpSync(path.join(repo, name), app.file(`node_modules/copy/${name}`), { recursive: true });
    }
    const result = await app.hooked([
      '--import',
      'copy/register',
      '-r',
      'copy/register',
      'main.js',
    ]);
    t.is(output(t, result), 'double 1 real true');
  });

  test(`another hook works before or after classy (${type})`, async (t) => {
    const files = {
      ...allInFormat(type, { 'thing.js': thing }),
      'main.js': allInFormat(type, {
        '.js': `import './double-it.js';\nimport { clear } from 'classy';\nimport { Thing } from './thing.js';\nclear();\nconsole.log(new Thing().who());`,
      })['.js'],
      'double-it.js': allInFormat(type, { '.js': doubleIt })['.js'],
      'loader.mjs': `export async function load(url, context, next) {
        const loaded = await next(url, context);
        return url.endsWith('thing.js') && loaded.format === 'module'
          ? { ...loaded, source: Buffer.from(loaded.source).toString().replace('real', 'changed') } : loaded;
      }`,
      'other.cjs': `
        const Module = require('node:module');
        const { isMainThread } = require('node:worker_threads');
        const load = Module._extensions['.js'];
        Module._extensions['.js'] = (module, file) => {
          const compile = module._compile;
          if (file.endsWith('thing.js')) module._compile = (text, ...rest) => compile.call(module, text.replace('real', 'changed'), ...rest);
          load(module, file);
        };
        if (isMainThread) Module.register('./loader.mjs', require('node:url').pathToFileURL(__filename));`,
    };
    const app = project(t, files, { type });
    const other = ['--require', './other.cjs'];
    for (const order of [
      [...HOOK, ...other],
      [...other, ...HOOK],
    ]) {
      t.is(output(t, await app.node(['--no-deprecation', ...order, 'main.js'])), 'double\nchanged');
    }
  });
}

scenario('require and import of classy are one registry', async ({ assert, load }) => {
  const required = (await load('node:module')).createRequire(`${process.cwd()}/`)('classy');
  const imported = await import('classy');
  assert.deepEqual({ ...imported }, { ...required });
});

scenario(
  'doubles survive a wiped require.cache, and reach a reloaded module',
  { formats: ['commonjs'], files: { 'thing.js': thing } },
  ({ assert }) => {
    const first = require('./thing.js');
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    require('classy').registerProxy('Thing', { who: () => 'double' });
    const second = require('./thing.js');
    assert.notEqual(first.Thing, second.Thing);
    assert.deepEqual([new first.Thing().who(), new second.Thing().who()], ['double', 'double']);
  },
);

scenario(
  "the program's own Babel is rewritten like any package",
  { links: ['@babel/parser'], ownCache: true, files: { 'thing.js': thing } },
  async ({ assert, load, registerProxy }) => {
    const parser = await load('@babel/parser');
    assert.equal(parser.parse('a').type, 'File');
    registerProxy('@babel/parser#Parser', { parse: () => 'double' });
    assert.equal(parser.parse('a'), 'double');
    const { Thing } = await load('./thing.js');
    registerProxy(Thing, { who: () => 'double' });
    assert.equal(new Thing().who(), 'double');
  },
);

scenario(
  'a class that a cycle defines before its module has started can be doubled',
  {
    formats: ['module'],
    files: {
      'a.js': `import './b.js';\nexport function make() { return class Early { who() { return 'real'; } }; }`,
      'b.js': `import { make } from './a.js';\nexport const Early = make();`,
    },
  },
  async ({ assert, load, registerProxy }) => {
    await load('./a.js');
    const { Early } = await load('./b.js');
    registerProxy(Early, { who: () => 'double' });
    assert.equal(new Early().who(), 'double');
  },
);

scenario(
  'classes from data: URLs, query strings and typeless packages can be doubled',
  {
    formats: ['module'],
    flags: ['--no-warnings', ...HOOK],
    files: { 'thing.js': thing, 'loose/package.json': '{}', 'loose/detected.js': thing },
  },
  async ({ assert, load, registerProxy }) => {
    for (const id of [
      `data:text/javascript,export class Thing {}`,
      './thing.js?a=1',
      './thing.js?a=2#b',
      './loose/detected.js',
    ]) {
      const { Thing } = await load(id);
      registerProxy(Thing, { who: () => id });
      assert.equal(new Thing().who(), id);
    }
  },
);

invisible(
  'ES modules load as they do without the hook',
  {
    'cycle-a.js': `import { B } from './cycle-b.js'; export class A extends B {} export default class {}`,
    'cycle-b.js': `import * as a from './cycle-a.js'; export class B { peer() { return a.A.name + a.default.name; } }`,
    'common.cjs': `class Named {} exports.Named = Named; exports.cache = typeof require.cache; exports.dual = require('dual');`,
    'awaiting.js': `export const Slow = class extends (await Promise.resolve(Map)) {};`,
    'data.json': '{ "text": "class A {}" }',
    'node_modules/dual/package.json':
      '{ "exports": { "import": "./i.mjs", "require": "./r.cjs" } }',
    'node_modules/dual/i.mjs': `export default 'imported';`,
    'node_modules/dual/r.cjs': `module.exports = 'required';`,
    'main.js': `
    import { A } from './cycle-a.js';
    import { Named, cache, dual } from './common.cjs';
    import { Slow } from './awaiting.js';
    import data from './data.json' with { type: 'json' };
    import Inline from 'data:text/javascript,export default class Inline {}';
    const again = await import('./awaiting.js?again');
    console.log(new A().peer(), Named.name, cache, dual, Slow.name, again.Slow === Slow, data.text, Inline.name, Object.keys(again));`,
  },
  {
    formats: ['module'],
    raw: true,
    flags: ['--no-warnings'],
    expected: /^Adefault Named object required Slow false class A \{\} Inline \[ 'Slow' \]$/,
  },
);

invisible(
  'CommonJS loads as it does without the hook',
  {
    'cycle-a.js': `exports.A = class A {}; exports.seen = require('./cycle-b.js');`,
    'cycle-b.js': `class B {} module.exports = Object.keys(require('./cycle-a.js')); return;`,
    'esm/package.json': '{ "type": "module" }',
    'esm/outer.js': `export * from './inner.js'; export class Outer {}`,
    'esm/inner.js': `export class Inner {}`,
    'esm/silent.js': `class Silent {} globalThis.mode = typeof require;`,
    'main.js': `
    class Main {}
    require('./esm/silent.js');
    const own = Object.keys(require.cache).filter((file) => file.startsWith(__dirname));
    console.log(require('./cycle-a.js').seen, Object.keys(require('./esm/outer.js')), mode, own.length, require.main === module, this === exports, arguments.length, Object.keys(require.extensions));`,
  },
  {
    formats: ['commonjs'],
    raw: true,
    flags: ['--no-warnings'],
    expected: /^\[ 'A' \] \[ 'Inner', 'Outer' \] undefined 2 true true 5/,
  },
);

test('a file that cannot hold a class is not parsed', async (t) => {
  const app = project(t, {
    'main.js': `// This class of problem...\nconst subclass = { class: 1 };`,
  });
  const { stderr } = await app.hooked(['main.js'], { NODE_DEBUG: 'classy' });
  t.regex(stderr, /skipped .*main\.js: no class/);
  t.false(fs.existsSync(app.cacheDir));
});
