const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { files, shared } = require('../../fixtures/modules/sources.js');
const { example } = require('../../helpers/example.js');
const { allInFormat, inFormat, repo } = require('../../helpers/project.js');
const { GUIDE_PACKAGE, RUNNERS, SHARED_API } = require('../../helpers/runners.js');

const SUITE = fs.readFileSync(path.join(repo, 'test/fixtures/modules/suite.txt'), 'utf8');
const TESTS = 20;

const SINON = `
  export const isStub = (fn) => fn.isSinonProxy === true;
  export const setResult = (fn, result) => fn.returns(result);
  export const assertCalledWith = (fn, first) => sinon.assert.calledOnceWithExactly(fn, first);`;
const mocked = (api) => `
  export const isStub = ${api}.isMockFunction;
  export const setResult = (fn, result) => ${api}.mocked(fn).mockReturnValue(result);
  export const assertCalledWith = (fn, first) => runner.expect(fn).toHaveBeenCalledWith(first);`;

/** How a test uses each runner's stubs. Those of `node:test` are for a project with no sinon. */
const STUBS = {
  'node --test': `
    import assert from 'node:assert';
    export const isStub = (fn) => !!fn.mock;
    export const setResult = (fn, result) => fn.mock.mockImplementation(() => result);
    export const assertCalledWith = (fn, first) => assert.equal(fn.mock.calls[0].arguments[0], first);`,
  mocha: SINON,
  ava: SINON,
  jest: mocked('runner.jest'),
  vitest: mocked('vi'),
  "vitest's vmThreads": mocked('vi'),
};

const BABEL = { presets: [['@babel/preset-env', { targets: { node: 'current' } }]] };
const TYPESCRIPT = `['classy/jest', { transformer: ['ts-jest', { diagnostics: false, tsconfig: { allowJs: true, esModuleInterop: true, module: 'commonjs', target: 'es2022', isolatedModules: true } }] }]`;

/** `syntax` is how the files are written, where a compiler makes CommonJS of them. */
const SET_UPS = [
  ...Object.keys(RUNNERS).flatMap((name) => ['commonjs', 'module'].map((type) => ({ name, type }))),
  { name: 'jest', compiler: 'Babel', files: { '.babelrc': JSON.stringify(BABEL) } },
  {
    name: 'jest',
    compiler: 'tsc',
    files: { 'jest.config.cjs': `module.exports = { transform: { '\\\\.js$': ${TYPESCRIPT} } };` },
  },
  { name: 'mocha', compiler: 'tsx', flags: '--require tsx/cjs' },
];

for (const { name, type = 'commonjs', compiler, flags = '', ...setUp } of SET_UPS) {
  test(`modules are replaced and reset under ${name}, ${compiler ? `compiled by ${compiler}` : `as ${type}`}`, async (t) => {
    const runner = RUNNERS[name];
    const syntax = compiler ? 'module' : type;
    const load = type === 'module' ? 'import($1)' : 'Promise.resolve(require($1))';
    const suite = SUITE.replace(/LOAD\(('.*?')\)/g, load).replaceAll(
      "replaceModule('../src/git.js')",
      // The examples have sinon, which would come first.
      name === 'node --test' ? "replaceModule('../src/git.js', undefined, { stub })" : '$&',
    );
    const file = runner.nameOf?.('test/modules.test.js', type) ?? 'test/modules.test.js';
    const app = example(t, 'node-test', {
      ...allInFormat(syntax, shared),
      ...files[syntax],
      ...runner.files?.(),
      ...setUp.files,
      [file]: inFormat(
        syntax,
        suite.replace(
          "replaceModule('../src/throws.js', undefined, {",
          name === 'node --test' ? '$& stub,' : '$&',
        ),
      ),
      'runner.js': inFormat(syntax, runner.api + SHARED_API + STUBS[name]),
      'package.json': JSON.stringify({ ...GUIDE_PACKAGE, type, ...runner.config?.() }),
    });
    fs.rmSync(app.file('checkout.test.js'));
    const command = `${runner.command.replace(/ \*\.test\S+/, ` ${file}`)} ${flags}`;
    const printed = await app.run(command, { env: type === 'module' ? runner.env : undefined });
    t.is(Number(runner.passed.exec(printed)?.[1]), TESTS, printed);
  });
}
