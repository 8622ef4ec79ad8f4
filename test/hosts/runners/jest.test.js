const test = require('ava');
const { COVERED, coverageOf, example } = require('../../helpers/example.js');
const { inFormat } = require('../../helpers/project.js');

const JEST = 'jest --cacheDirectory .jest-cache';

test("jest's cache keeps a rewrite until the file or the globs change", async (t) => {
  const app = example(t, 'jest');
  const debug = { env: { NODE_DEBUG: 'classy' } };
  t.regex(await app.run(JEST, debug), /rewritten .*signup\.js[^]*2 passed/);
  t.notRegex(await app.run(JEST, debug), /rewritten .*signup\.js/);
  app.write('signup.js', app.read('signup.js').replace('would send mail', 'was edited'));
  t.regex(await app.run(JEST, { code: 1 }), /This was edited[^]*signup\.js:10:11/);
  app.patchJson('package.json', { classy: { exclude: 'signup.js' } });
  t.regex(await app.run(JEST, { code: 1 }), /2 failed/);
});

test("doubles live in jest's sandbox, and each test file has its own", async (t) => {
  const file = `
    const { EventEmitter } = require('node:events');
    const { ClassyError, registerProxy, registerStaticProxy, scope, setClassFilter } = require('classy');
    jest.mock('fs');
    class Bus extends EventEmitter {}
    test('works', async () => {
      const older = new Bus();
      registerProxy(Bus, { emit: () => 'double', id: 1 });
      registerStaticProxy(Bus, {});
      expect([older.emit('a'), older.hasOwnProperty('_events'), typeof Bus.bind(null)]).toEqual(['double', true, 'function']);
      expect({ ...new Bus() }).toStrictEqual({ id: 1 });
      expect(() => older.on('a')).toThrow(ClassyError);
      expect(() => older.on('a')).toThrow(Error);
      jest.resetModules();
      require('classy').clear();
      expect(older.emit('a')).toBe(false);
      await scope(async () => (registerProxy(Bus, { id: 2 }), await null, expect(new Bus().id).toBe(2)));
      expect(() => registerProxy(require('rxjs').Subject, {})).toThrow(/transformIgnorePatterns: .*rxjs/);
      setClassFilter(() => false);
    });`;
  const app = example(t, 'jest', { 'a.test.js': file, 'b.test.js': file });
  t.regex(await app.run(`${JEST} --runInBand`), /4 passed/);
});

test('what jest does not transform is never real in silence', async (t) => {
  const app = example(t, 'jest', {
    'early.js': `const { Subject } = require('rxjs');\nexports.subject = new Subject();`,
    'unseen.cjs': `const { hostname } = require('node:os');\nexports.host = () => hostname();`,
    'real.test.js': `
      const { clear, init, registerModuleProxy, replaceModule } = require('classy');
      const early = require('./early.js');
      require('./unseen.cjs');
      init({ strict: true });
      test('a client that was built as its module loaded', () => {
        registerModuleProxy('rxjs', { Subject: class {} }, { partial: true });
        early.subject.next();
        expect(clear).toThrow(/too late: early.js:2/);
      });
      test('a file that the pattern leaves out', () => {
        replaceModule('node:os', { hostname: () => 'double' });
        expect(clear).toThrow(/for unseen.cjs, which imports it: jest did not pass/);
      });`,
  });
  app.patchJson('package.json', { jest: { transform: { '\\.js$': 'classy/jest' } } });
  t.regex(await app.run(`${JEST} -- real`), /2 passed/);
});

test("a dependency's class or object that is passed by value follows jest.resetModules()", async (t) => {
  const app = example(t, 'jest', {
    'lib/node_modules/dep/index.js': `
      const make = () => class { who() { return 'real'; } };
      exports.Written = class { who() { return 'real'; } };
      [exports.Made, exports.Other] = [make(), make()];
      exports.client = { who: () => 'real' };`,
    'lib/user.js': `
      const { Made, Other, Written, client } = require('dep');
      exports.ask = () => [new Written(), new Made(), new Other(), client].map((each) => each.who()).join();`,
    'lib/copies.test.js': `
      const { clear, registerObjectProxy, registerProxy } = require('classy');
      const { Made, Written, client } = require('dep');
      test.each([1, 2])('round %d', () => {
        jest.resetModules();
        for (const Class of [Made, Written]) registerProxy(Class, { who: () => 'double' });
        registerObjectProxy(client, { who: () => 'double' });
        expect(require('./user.js').ask()).toBe('double,double,real,double');
        clear();
      });`,
  });
  const flags = `--transformIgnorePatterns '/node_modules/(?!dep/)' -- copies`;
  t.regex(await app.run(`${JEST} ${flags}`), /2 passed/);
});

test('files that jest runs outside a sandbox can be transformed too', async (t) => {
  const app = example(t, 'jest', {
    'start.js': `class Server {}\nmodule.exports = async () => console.log('started', new Server());`,
  });
  const flags = '--globalSetup ./start.js --transformIgnorePatterns nothing --runInBand';
  t.regex(await app.run(`${JEST} ${flags}`), /started Server[^]*2 passed/);
});

test('function fields are doubled under coverage, and automock does no harm', async (t) => {
  const app = example(t, 'jest', {
    'door.js': `exports.Door = class Door { open = () => 'real'; };\nvar Old = function () { this.open = () => 'real'; };\nexports.Old = Old;`,
    'door.test.js': `
      test.each(Object.values(require('./door.js')))('doubles %#', (Class) => {
        const older = new Class();
        require('classy').registerProxy(Class, { open: () => 'double' });
        expect(older.open()).toBe('double');
      });`,
    'auto.test.js': `class Local {}\ntest('runs', () => expect(new Local()).toBeDefined());`,
  });
  t.regex(await app.run(`${JEST} --coverage -- door`), /2 passed/);
  t.regex(await app.run(`${JEST} --automock -- auto`), /1 passed/);
});

test('a class in an ES module is doubled under jest', async (t) => {
  const app = example(t, 'jest', {
    'esm/package.json': '{ "type": "module" }',
    'esm/door.js': `export class Door { open() { return 'real'; } }`,
    'esm/door.test.js': `
      import { Door } from './door.js';
      import { registerProxy } from 'classy';
      test('doubles', () => (registerProxy(Door, { open: () => 'double' }), expect(new Door().open()).toBe('double')));`,
  });
  t.regex(
    await app.run(`${JEST} esm`, { env: { NODE_OPTIONS: '--experimental-vm-modules' } }),
    /1 passed/,
  );
});

test('doubles work under ts-jest, and a failure has the right line and column', async (t) => {
  const app = example(t, 'ts-jest');
  t.regex(await app.run(JEST), /1 passed/);
  app.write(
    'prices.test.ts',
    app.read('prices.test.ts').replace('registerProxy(Rates, { of: () => 2 });', ''),
  );
  t.regex(await app.run(JEST, { code: 1 }), /prices\.ts:5:11/);
});

test('without the adapter, the error gives the line of config', async (t) => {
  const app = example(t, 'jest');
  app.patchJson('package.json', { jest: {} });
  for (const env of [{}, { NODE_OPTIONS: '--require classy/register' }]) {
    t.true(
      (await app.run(JEST, { code: 1, env })).includes(
        `transform: { '\\\\.[cm]?[jt]sx?$': 'classy/jest' }`,
      ),
    );
  }
  app.patchJson('package.json', {
    jest: { transform: { '\\.js$': ['classy/jest', { transformer: 'missing-jest' }] } },
  });
  t.regex(await app.run(JEST, { code: 1 }), /Cannot find missing-jest/);
});

for (const [name, extension, transformer] of [
  ['jest', 'js', 'babel-jest'],
  ['ts-jest', 'ts', 'ts-jest'],
]) {
  for (const provider of ['babel', 'v8']) {
    test(`coverage is the same under ${transformer} with the ${provider} provider`, async (t) => {
      const app = example(t, name, {
        [`covered.${extension}`]: extension === 'js' ? inFormat('commonjs', COVERED) : COVERED,
        [`covered.test.${extension}`]: `test('runs', () => expect(require('./covered').exercise()).toBe(3));`,
      });
      const report = async () => {
        await app.run(
          `${JEST} --coverage --coverageProvider ${provider} --coverageReporters json -- covered`,
        );
        return coverageOf(app, `covered.${extension}`);
      };
      const [cold, warm] = [await report(), await report()];
      app.patchJson('package.json', { jest: { transform: { [`\\.${extension}$`]: transformer } } });
      const plain = await report();
      t.true(plain.functions.includes('3: 0'));
      t.deepEqual([cold, warm], [plain, plain]);
    });
  }
}

test("a wrapped transformer is found from each project's rootDir", async (t) => {
  const transformer = (word) =>
    `exports.createTransformer = ({ end }) => ({ process: (source) => ({ code: source.replace('WORD', '${word}' + end) }) });`;
  const project = (name, given) => ({
    [`${name}/jest.config.js`]: `module.exports = { transform: { '\\\\.js$': ['classy/jest', { transformer: ['${given}', { end: '!' }] }] } };`,
    [`${name}/a.test.js`]: `
      class Thing { who() { return 'WORD'; } }
      test('doubles', () => {
        expect(new Thing().who()).toBe('${name}!');
        require('classy').registerProxy(Thing, { who: () => 'double' });
        expect(new Thing().who()).toBe('double');
      });`,
  });
  const app = example(t, 'jest', {
    ...project('one', 'words'),
    'one/node_modules/words/index.js': transformer('one'),
    ...project('two', '<rootDir>/words.cjs'),
    'two/words.cjs': transformer('two'),
    ...project('three', './words.cjs'),
    'three/words.cjs': transformer('three'),
    'words.cjs': transformer('the working folder'),
  });
  t.regex(await app.run(`${JEST} --projects one two three`), /3 passed, 3 total/);
});

test("jest's aliases do not reach classy, any transformer can be wrapped, and projects share the root's settings", async (t) => {
  const moduleNameMapper = {
    '(?:config|runtime)/(.*)': '<rootDir>/$1',
    '^\\.\\./dist/(.*)': '<rootDir>/$1',
  };
  const app = example(t, 'node-test', {
    'package.json': JSON.stringify({ classy: { exclude: 'shop/remote.js' } }),
    'compile.mjs': 'await null;\nexport default { process: (code) => ({ code }) };',
    'shop/package.json': '{}',
    'shop/local.js': 'exports.Local = class Local {};',
    'shop/remote.js': 'exports.Remote = class Remote {};',
    'shop/a.test.js': `
      const { registerProxy } = require('classy');
      test('doubles', () => {
        const { Local } = require('config/local.js');
        registerProxy(Local, { who: 'double' });
        expect(new Local().who).toBe('double');
        expect(() => registerProxy(require('./remote.js').Remote, {})).toThrow(/excluded/);
      });`,
  });
  const transform = { '\\.js$': ['classy/jest', { transformer: app.file('compile.mjs') }] };
  const projects = [{ rootDir: 'shop', transform, moduleNameMapper }];
  app.write('jest.config.js', `module.exports = ${JSON.stringify({ projects })};`);
  t.regex(await app.run('jest'), /1 passed, 1 total/);
});

const LOCAL = {
  'package.json': '{}',
  'local.js': 'exports.Local = class Local {};',
  'a.test.js': `
    test('doubles', () => {
      const { Local } = require('./local.js');
      require('classy').registerProxy(Local, { who: 'double' });
      expect(new Local().who).toBe('double');
    });`,
};

test("no mock, resolver or name of the project's takes the place of classy's own files", async (t) => {
  const app = example(t, 'node-test', {
    ...LOCAL,
    'resolver.js': `module.exports = (id, options) => options.defaultResolver(id.replace('/dist/', '/src/'), options);`,
    'own.js': `function require(id) { return id; }\nexports.Own = class Own {};\nexports.own = () => [require('x'), require.name];`,
    'b.test.js': `
      jest.mock('path');
      jest.mock('node:fs', () => ({}));
      test('loads', () => expect(require('./own.js').own()).toEqual(['x', 'require']));`,
  });
  const config = {
    testMatch: ['**/?.test.js'],
    transform: { '\\.js$': 'classy/jest' },
    resetModules: true,
    resolver: '<rootDir>/resolver.js',
    moduleNameMapper: {
      '(?:dist|hosts)/(.*)': '<rootDir>/$1',
      '^node:module$': '<rootDir>/local.js',
    },
  };
  app.write('jest.config.js', `module.exports = ${JSON.stringify(config)};`);
  t.regex(await app.run('jest'), /2 passed, 2 total/);
});

test('a transformer can be asynchronous only, and can give an empty map or one with sections', async (t) => {
  const sections = [
    {
      offset: { line: 0, column: 0 },
      map: { version: 3, sources: ['a'], names: [], mappings: 'AAAA' },
    },
  ];
  const app = example(t, 'node-test', {
    ...LOCAL,
    'later.mjs': 'export default { processAsync: async (code) => ({ code }) };',
    'maps.cjs': `exports.process = (code, file) => ({ code, map: file.endsWith('local.js') ? '' : ${JSON.stringify({ version: 3, sections })} });`,
    'local.mjs': 'export class Local {}',
    'b.test.mjs': `
      import { registerProxy } from 'classy';
      import { Local } from './local.mjs';
      test('doubles', () => {
        registerProxy(Local, { who: 'double' });
        expect(new Local().who).toBe('double');
      });`,
  });
  const config = {
    testMatch: ['**/?.test.*js'],
    coverageProvider: 'v8',
    moduleNameMapper: { '^(\\./.*)\\.c?js$': '$1' },
    transform: {
      'app/\\w+(\\.test)?\\.js$': ['classy/jest', { transformer: '<rootDir>/maps.cjs' }],
      'app/\\w+(\\.test)?\\.mjs$': ['classy/jest', { transformer: '<rootDir>/later.mjs' }],
    },
  };
  app.write('jest.config.js', `module.exports = ${JSON.stringify(config)};`);
  const env = { NODE_OPTIONS: '--experimental-vm-modules' };
  t.regex(await app.run('jest --coverage', { env }), /2 passed, 2 total/);
});

test('classy has the same exports under jest as with no hook', async (t) => {
  const names = JSON.stringify(Object.keys(require('../../../dist/index.js')).sort());
  const app = example(t, 'node-test', {
    'package.json': '{}',
    'jest.config.js': `module.exports = { testMatch: ['**/names.js'], transform: { '\\\\.js$': 'classy/jest' } };`,
    'names.js': `test('names', () => expect(Object.keys(require('classy')).sort()).toEqual(${names}));`,
  });
  t.regex(await app.run('jest'), /1 passed, 1 total/);
});
