const test = require('ava');
const { example } = require('../../helpers/example.js');

const SOURCES = {
  'exits.ts': `process.exit(9);\nexport const connect = (): string => 'real';`,
  'server.ts': `import { connect } from './exits.ts';\nexport const start = (): string => connect();`,
  'git.ts': `export const branch = (): string => 'real';\nexport async function push(): Promise<string> { return 'real'; }`,
  'shop.ts': `
    import { readFileSync } from 'node:fs';
    import { promisify } from 'node:util';
    import { Worker } from 'node:worker_threads';
    import { escape } from 'mysql';
    import * as rxjs from 'rxjs';
    import { branch, push } from './git.ts';
    function rate(): number { return 1; }
    const read = promisify((done: (error: null, text: string) => void) => done(null, 'real'));
    export const logger = { info: (): string => 'real' };
    export const uses = {
      rate: () => rate(),
      read: () => read(),
      file: () => readFileSync('none', 'utf8'),
      now: () => Date.now(),
      escape: () => escape('a'),
      of: () => rxjs.of(1),
      branch: () => branch(),
      push: () => push().catch((error) => error.code),
      info: () => logger.info(),
      worker: () => new Worker('./none.js').postMessage(1),
    };`,
};

const BODY = `
  import assert from 'node:assert/strict';
  import * as classy from 'classy';
  import { logger, uses } from './shop.ts';

  async function check() {
    const targets = ['./shop.ts#rate', './shop.ts#read', 'node:fs#readFileSync', 'Date.now', 'mysql#escape', 'rxjs#of'];
    for (const target of targets) classy.registerFunctionProxy(target, () => 'double');
    classy.registerModuleProxy('./git.ts', { branch: () => 'double ' + classy.callOriginal() });
    classy.registerObjectProxy(logger, { info: () => 'double' });
    classy.registerProxy('node:worker_threads#Worker', { postMessage: () => 'double' });
    classy.registerModuleProxy('./exits.ts', { connect: () => 'not loaded' }, { load: false });
    const answers = await Promise.all(Object.values(uses).map((use) => use()));
    assert.equal(answers.join(), 'double,'.repeat(6) + 'double real,CLASSY_MISSING_MEMBER,double,double');
    assert.equal((await LOAD('./server.ts')).start(), 'not loaded');
    await new Promise((resolve) => setTimeout(resolve, 20));
    assert.throws(classy.clear, { message: /^push was called.*thrown into shop.ts[^\\n]*$/ });
    assert.deepEqual([uses.rate(), uses.branch(), uses.escape()], [1, 'real', "'a'"]);
    console.log('all doubled');
  }`;

const PRESETS = [
  ['@babel/preset-env', { targets: { node: 'current' } }],
  '@babel/preset-typescript',
];
const HOOK = '--require classy/register';
const BABEL = `require('@babel/register')({ extensions: ['.ts'], cache: false });`;

const AVA_EXTENSIONS = process.env.CLASSY_TOOLS === 'newest' ? ['ts'] : { ts: 'module' };

const SET_UPS = {
  'node --test and tsx, as ESM': {
    type: 'module',
    head: `import test from 'node:test';`,
    command: `node ${HOOK} --import tsx --test a.test.ts`,
  },
  'mocha and tsx, as CommonJS': {
    head: 'const test = it;',
    command: `mocha ${HOOK} --require tsx/cjs a.test.ts`,
  },
  'mocha and ts-node': {
    head: 'const test = it;',
    command: `mocha ${HOOK} --require ts-node/register/transpile-only a.test.ts`,
  },
  'mocha and @babel/register': {
    head: 'const test = it;',
    command: `mocha ${HOOK} --require ./babel.cjs a.test.ts`,
  },
  'ava and classy/babel': {
    type: 'module',
    head: `import ava from 'classy/ava';\nconst test = (title, fn) => ava(title, (t) => t.notThrowsAsync(fn));`,
    config: { ava: { require: ['classy/babel'], extensions: AVA_EXTENSIONS } },
    command: 'ava a.test.ts',
  },
  jest: { config: { jest: { transform: { '\\.ts$': 'classy/jest' } } }, command: 'jest a.test.ts' },
  'jest with coverage': {
    config: { jest: { transform: { '\\.ts$': 'classy/jest' } } },
    command: 'jest --coverage a.test.ts',
  },
  "jest's ES module mode, with no injected globals": {
    type: 'module',
    head: `import { test } from '@jest/globals';`,
    config: {
      babel: { presets: ['@babel/preset-typescript'] },
      jest: {
        injectGlobals: false,
        extensionsToTreatAsEsm: ['.ts'],
        transform: { '\\.ts$': 'classy/jest' },
      },
    },
    command: 'NODE_OPTIONS=--experimental-vm-modules jest a.test.ts',
  },
  'ts-jest': {
    config: {
      jest: {
        transform: {
          '\\.ts$': ['classy/jest', { transformer: ['ts-jest', { diagnostics: false }] }],
        },
      },
    },
    command: 'jest a.test.ts',
  },
  vitest: {
    type: 'module',
    head: `import { test } from 'vitest';`,
    command: 'vitest run a.test.ts',
  },
  "vitest's vmForks": {
    type: 'module',
    head: `import { test } from 'vitest';`,
    command: 'vitest run --pool vmForks a.test.ts',
  },
  ...(process.features.typescript && {
    'type stripping': {
      type: 'module',
      head: `import test from 'node:test';`,
      command: `node ${HOOK} a.test.ts`,
    },
  }),
};

for (const [name, { type = 'commonjs', head = '', config, command }] of Object.entries(SET_UPS)) {
  test(`functions, objects and modules are doubled under ${name}`, async (t) => {
    const app = example(t, 'vitest', {
      ...SOURCES,
      'a.test.ts': `${head}${BODY.replace('LOAD', type === 'module' ? 'import' : 'require')}\ntest('doubles', check);`,
      'babel.cjs': BABEL,
      'tsconfig.json': JSON.stringify({
        compilerOptions: {
          module: 'commonjs',
          target: 'es2022',
          esModuleInterop: true,
          rootDir: '.',
        },
      }),
      ...(type === 'commonjs' && { '.babelrc': JSON.stringify({ presets: PRESETS }) }),
    });
    app.patchJson('package.json', { type, ...config });
    t.regex(await app.run(command), /all doubled/);
  });
}

test("under jest, a package's double outlasts resetModules, and a built-in's ends with its file", async (t) => {
  const app = example(t, 'jest', {
    'quote.js': `const { escape } = require('mysql');\nexports.quote = () => escape('a');`,
    'x1.test.js': `
      const { registerModuleProxy } = require('classy');
      test('never clears', () => {
        registerModuleProxy('node:path', {});
        registerModuleProxy('mysql', { escape: () => 'double' });
        jest.resetModules();
        expect(require('./quote.js').quote()).toBe('double');
        expect(() => require('node:path').join('a')).toThrow(/has no join/);
      });`,
    'x2.test.js': `test('comes later', () => expect(require('node:path').join('a')).toBe('a'));`,
  });
  t.regex(await app.run('jest --runInBand --no-cache x1 x2'), /x1[^]*x2[^]*2 passed, 2 total/);
});

test("under jest, a package's double reaches each copy of it, and a require in a function", async (t) => {
  const app = example(t, 'jest', {
    'vendor/node_modules/ids/index.js': `
      Object.defineProperty(exports, '__esModule', { value: true });
      Object.defineProperty(exports, 'next', { enumerable: true, get: function () { return next; } });
      exports.prefix = require('./prefix.js');
      function next() { return 'real'; }`,
    'vendor/node_modules/ids/prefix.js': `module.exports = () => 'real';`,
    'vendor/uses.js': `
      const { next } = require('ids');
      exports.all = () => [next(), require('ids').next(), require('ids/prefix.js')()].join();`,
    'vendor/x.test.js': `
      const { clear, registerFunctionProxy, registerModuleProxy } = require('classy');
      const copies = [require('./uses.js')];
      jest.isolateModules(() => copies.push(require('./uses.js')));
      jest.resetModules();
      const answers = () => copies.map(({ all }) => all());
      const [double, ids] = [() => 'double', './vendor/node_modules/ids/index.js'];
      test.each([
        () => ['next', 'prefix'].map((name) => registerFunctionProxy(ids + '#' + name, double)),
        () => [require('ids').next, ids + '#prefix'].map((each) => registerFunctionProxy(each, double)),
        () => registerModuleProxy(ids, { next: double, prefix: double }),
      ])('doubles %#', (register) => {
        register();
        expect(answers()).toEqual(Array(2).fill('double,double,double'));
        clear();
        expect(answers()).toEqual(Array(2).fill('real,real,real'));
      });`,
  });
  t.regex(await app.run('jest vendor/x'), /3 passed, 3 total/);
});

test('under vitest, an import stays as live as vi.mock and vi.spyOn need it', async (t) => {
  const app = example(t, 'vitest', {
    'uses.js': `
      import { of, from, Subject } from 'rxjs';
      import * as rx from 'rxjs';
      export { of };
      export const left = () => from([]);
      export const reads = () => [of(), { of }.of(), rx.of(), (({ made = of }) => made())({}), [of][0]?.()];
      export const shadowed = ({ of }, [from]) => { try { throw 1; } catch (Subject) { return of + from + Subject; } };
      export const others = () => [new Subject().kind, new rx.Subject().kind, 6/rx.two, { of: 1 }.of];`,
    'x.test.js': `
      import { clear, registerFunctionProxy } from 'classy';
      import * as rxjs from 'rxjs';
      import { expect, test, vi } from 'vitest';
      import { left, others, reads, shadowed } from './uses.js';
      vi.mock('rxjs', () => ({ of: () => 'mock', two: 2, Subject: class { kind = 'mock'; } }));
      const all = (answer) => expect(reads()).toEqual(Array(5).fill(answer));
      test('mocks', () => {
        all('mock');
        expect(left).toThrow(/No "from" export/);
        expect(others()).toEqual(['mock', 'mock', 3, 1]);
        const spy = vi.spyOn(rxjs, 'of').mockReturnValue('spy');
        all('spy');
        spy.mockRestore();
        registerFunctionProxy(rxjs.of, () => 'double');
        all('double');
        expect(shadowed({ of: 'a' }, ['b'])).toBe('ab1');
        clear();
        all('mock');
      });`,
  });
  t.regex(await app.run('vitest run x.test'), /Tests +1 passed/);
});
