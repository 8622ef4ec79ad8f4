// A test may stub anything, and a module may first load while it has.
const { spawnSync } = require('node:child_process');
const test = require('ava');
const { FORMATS, allInFormat, output, project } = require('../helpers/project.js');

const FILES = {
  'node_modules/dep/index.js': `
    function Old(name) { this.name = name; }
    Old.prototype.who = function () { return 'real'; };
    exports.Old = Old;
    exports.Fresh = class Fresh { ['com' + 'puted'] = 1; who = ({ at }) => at; };`,
  'late.js': `
    import dep from 'dep';
    export class Late extends dep.Fresh { static made = new dep.Old('é'); who() { return 'real'; } }
    export function ask(question = 1) { return new Late() && 'real'; }`,
  'stub-all.cjs': `
    const { apply, construct, defineProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;
    const types = { Object, Function, Array, String, Number, RegExp, Map, Set, WeakMap, WeakSet, WeakRef, Date, Error, Symbol };
    const owners = {
      JSON, Math, Reflect, fs: require('node:fs'), zlib: require('node:zlib'), crypto: require('node:crypto'),
      os: require('node:os'), vm: require('node:vm'), arrayIterator: getPrototypeOf([].values()), ...types,
    };
    for (const name in types) owners[name + '.prototype'] = types[name].prototype;
    const places = Object.entries(owners).flatMap(([name, owner]) => ownKeys(owner).map((key) => [name, owner, key]));
    for (const key of ['Date', 'Map', 'Set', 'WeakRef', 'setTimeout', 'setInterval', 'setImmediate', 'structuredClone'])
      places.push(['global', globalThis, key]);
    for (const key of ['cwd', 'hrtime', 'kill', 'getuid']) places.push(['process', process, key]);
    const stubs = places.flatMap(([name, owner, key]) => {
      const { value, writable } = getOwnPropertyDescriptor(owner, key);
      // With any load hook, Node itself makes more calls of bind and valueOf.
      const isStubbed = typeof value === 'function' && writable && !['constructor', 'prepareStackTrace', 'bind', 'valueOf'].includes(key);
      return isStubbed ? [{ label: name + '.' + String(key), owner, key, value }] : [];
    });

    /** Counts the calls of each. What is not in "allowed" throws, if that is given. */
    module.exports = (allowed) => {
      const calls = { __proto__: null };
      for (let at = 0; at < stubs.length; at++) {
        const { label, owner, key, value } = stubs[at];
        const spy = (call) => (target, second, third) => {
          calls[label] = (calls[label] ?? 0) + 1;
          if (allowed && !(label in allowed)) throw label + ' is stubbed';
          return call(target, second, third);
        };
        defineProperty(owner, key, { value: new Proxy(value, { apply: spy(apply), construct: spy(construct) }) });
      }
      return () => {
        for (let at = 0; at < stubs.length; at++) defineProperty(stubs[at].owner, stubs[at].key, { value: stubs[at].value });
        return calls;
      };
    };`,
};

const load = (type) => (type === 'module' ? `await import('./late.js')` : `require('./late.js')`);
const DOUBLE = `
  if (process.execArgv.length > 0) {
    registerProxy(late.Late, { who: () => 'double' });
    registerFunctionProxy(late.ask, () => 'double');
    if (new late.Late().who() + late.ask() !== 'doubledouble') throw new Error('not doubled');
  }`;

// mock-fs 5.5 throws as it loads on Node 26.10, with no hook at all.
const lacksMockFs =
  parseInt(process.versions.node) >= 26 &&
  spawnSync(process.execPath, [require.resolve('mock-fs')]).status !== 0;
const testWithMockFs = lacksMockFs ? test.skip : test;

for (const type of FORMATS) {
  test(`a module loads while everything is stubbed, and no spy sees classy (${type})`, async (t) => {
    const main = `
      import { registerFunctionProxy, registerProxy } from 'classy';
      import stubAll from './stub-all.cjs';
      const restore = stubAll(process.argv[2] && JSON.parse(process.argv[2]));
      const late = ${load(type)};
      JSON.stringify(late.ask());
      console.log(JSON.stringify(restore()));
      ${DOUBLE}`;
    const files = { ...allInFormat(type, { 'late.js': FILES['late.js'], 'main.js': main }) };
    const app = project(t, { ...FILES, ...files }, { type, config: { exclude: 'none/**' } });
    const byNode = output(t, await app.node(['main.js']));
    t.true(JSON.parse(byNode)['JSON.stringify'] > 0, 'the spies work');

    for (const expected of ['rewritten', 'cached']) {
      const { stdout, stderr } = await app.hooked(['main.js', byNode]);
      t.is(stderr, '');
      const extra = Object.entries(JSON.parse(stdout)).filter(
        ([label, count]) => count > JSON.parse(byNode)[label],
      );
      t.deepEqual(extra, [], expected);
    }
    const later = await app.hooked(['main.js'], { NODE_DEBUG: 'classy' });
    t.regex(later.stderr, /cached .*dep.index\.js/);
  });

  testWithMockFs(
    `a module loads under mock-fs and fake timers, with the cache on the real disk (${type})`,
    async (t) => {
      const main = `
      import fs from 'node:fs';
      import { registerFunctionProxy, registerProxy } from 'classy';
      import mock from 'mock-fs';
      import sinon from 'sinon';
      const clock = sinon.useFakeTimers({ toFake: ['Date', 'hrtime', 'setTimeout', 'performance'] });
      const real = (file) => [file, mock.load(file)];
      mock(Object.fromEntries(['late.js', 'package.json', 'node_modules/dep'].map(real)));
      const late = ${load(type)};
      console.log(fs.readdirSync('node_modules').join());
      mock.restore();
      clock.restore();
      ${DOUBLE}`;
      const files = allInFormat(type, { 'late.js': FILES['late.js'], 'main.js': main });
      const app = project(t, { ...FILES, ...files }, { type, links: ['mock-fs', 'sinon'] });
      t.is(output(t, await app.hooked(['main.js'])), 'dep');
      const { stdout, stderr } = await app.hooked(['main.js'], { NODE_DEBUG: 'classy' });
      t.is(stdout.trim(), 'dep');
      t.regex(stderr, /cached .*dep.index\.js/);
    },
  );
}
