// Code that could tell that it has been rewritten.
const test = require('ava');
const { output, project } = require('../helpers/project.js');
const { scenario } = require('../helpers/scenario.js');

scenario(
  "no value is replaced because of a function's name",
  {
    files: {
      'made.js': `
        import util from 'node:util';
        const known = new WeakSet();
        const make = () => { const fn = () => 'real'; known.add(fn); return fn; };
        const [memoize, promisify, container] = [make, make, { bind: make }];
        export const remembered = memoize(() => {});
        export const promised = promisify(() => {});
        export const binding = container.bind(class Service {});
        export const areOwn = () => [remembered, promised, binding].map((fn) => known.has(fn) && !util.types.isProxy(fn));
        export const callAll = () => [remembered(), promised(), binding()];`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy }) => {
    const { areOwn, callAll } = await load('./made.js');
    assert.deepEqual(areOwn(), [true, true, true]);
    for (const name of ['remembered', 'promised', 'binding'])
      registerFunctionProxy(`./made.js#${name}`, () => name);
    assert.deepEqual(callAll(), ['remembered', 'promised', 'binding']);
    clear();
    assert.deepEqual(areOwn(), [true, true, true]);
  },
);

scenario(
  "a program's own require gets only its arguments, with a replacement too",
  {
    formats: ['module'],
    files: {
      'data.cjs': `exports.value = 'real';`,
      'own.js': `
        import { createRequire } from 'node:module';
        export const counts = [];
        const require = (...args) => (counts.push(args.length), createRequire(import.meta.url)(args[0]));
        export const read = () => require('./data.cjs').value;`,
    },
  },
  async ({ assert, load, replaceModule }) => {
    const { counts, read } = await load('./own.js');
    assert.equal(read(), 'real');
    replaceModule('./data.cjs', { value: 'double' });
    assert.deepEqual([read(), counts], ['double', [1, 1]]);
  },
);

scenario(
  'a comment or a string does not turn the rewrite off',
  {
    files: {
      'mailer.js': `
        // __classy$.slot( is what the hook inserts.
        export class Mailer { send() { return '__classy$.module('; } }`,
    },
  },
  async ({ assert, load, registerProxy }) => {
    const { Mailer } = await load('./mailer.js');
    registerProxy(Mailer, { send: () => 'double' });
    assert.equal(new Mailer().send(), 'double');
  },
);

const ROWS = JSON.stringify(
  Array.from({ length: 9000 }, (_, id) => ({ id, text: '`*/ (]' })),
  null,
  1,
);

scenario(
  'a module with much data keeps its values and its lines, and can be doubled',
  {
    files: {
      'data.js': `
        export const rows = ${ROWS};
        export const text = \`= ${JSON.stringify(Array(60_000).fill(1))}\`;
        export class Table { static line = new Error().stack.match(/data\\.js:(\\d+)/)[1]; size() { return rows.length; } }`,
    },
  },
  async ({ assert, load, registerModuleProxy }) => {
    const { Table, text } = await load('./data.js');
    assert.deepEqual([new Table().size(), text.length, Table.line], [9000, 120_003, '36005']);
    registerModuleProxy('./data.js', { rows: [1] }, { partial: true });
    assert.equal(new Table().size(), 1);
  },
);

test('a function in a block of sloppy code hides an import as it does unrewritten', async (t) => {
  const app = project(t, {
    'values.js': `exports.a = exports.b = exports.c = exports.d = exports.e = () => 'import';`,
    'main.js': `
      const { a, b, c, d } = require('./values.js');
      var { e } = require('./values.js');
      function sloppy() { if (a !== null) { function a() { return 'block'; } } return a(); }
      function strict() { 'use strict'; { function b() { return 'block'; } } return b(); }
      function blocked() { { let c; { function c() { return 'block'; } } } return c(); }
      function later() { { async function d() {} } return d(); }
      { function e() { return 'block'; } }
      console.log(sloppy(), strict(), blocked(), later(), e());`,
  });
  t.is(output(t, await app.hooked(['main.js'])), 'block import import import block');
});

test('classy uses nothing that Node has deprecated', async (t) => {
  const app = project(t, {
    'forbid.js': `process.binding = () => { throw new Error('process.binding'); };`,
    'mailer.js': `exports.Mailer = class Mailer { send() {} };`,
    'main.js': `
      const { clear, registerProxy, resetModules } = require('classy');
      registerProxy(require('./mailer.js').Mailer, { send: () => 'double' });
      resetModules();
      console.log(new (require('./mailer.js').Mailer)().send());
      clear();`,
  });
  const flags = ['--pending-deprecation', '--throw-deprecation', '-r', './forbid.js'];
  t.is(output(t, await app.node([...flags, '-r', 'classy/register', 'main.js'])), 'double');
});

scenario(
  'instanceof looks behind a bound constructor',
  {
    files: {
      'points.js': `export function Point(x) { this.x = x; }\nexport const Origin = Point.bind(null, 0);`,
    },
  },
  async ({ assert, load }) => {
    const { Origin, Point } = await load('./points.js');
    const values = [new Origin(), new Point(1), {}];
    assert.deepEqual(
      values.map((value) => value instanceof Origin),
      [true, true, false],
    );
  },
);
