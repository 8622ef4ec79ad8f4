// 20 files of 10 tests, each test with its own double of one class, deep in an app of 100 modules.
const { HOOK, inTurn, node, report, scratch } = require('./measure.js');

const range = (length) => Array.from({ length }, (_, index) => index);
const SERVICES = 99;

function app(esm) {
  const use = (name, file) =>
    esm
      ? `import { ${name} } from './${file}.js';`
      : `const { ${name} } = require('./${file}.js');`;
  const offer = (name) => (esm ? `export { ${name} };` : `module.exports = { ${name} };`);
  const files = {
    'src/mailer.js': `class Mailer { send() { return 'real'; } }\n${offer('Mailer')}`,
  };
  for (const id of range(SERVICES)) {
    const children = [2 * id + 1, 2 * id + 2].filter((child) => child < SERVICES);
    const isLast = id === SERVICES - 1;
    const calls = [
      ...children.map((child) => `new S${child}().run()`),
      isLast ? 'new Mailer().send()' : `''`,
    ];
    files[`src/s${id}.js`] = [
      ...children.map((child) => use(`S${child}`, `s${child}`)),
      isLast ? use('Mailer', 'mailer') : '',
      `class S${id} {`,
      `  constructor() { this.id = ${id}; }`,
      ...range(5).map((n) => `  step${n}(value) { return [value, this.id, ${n}].join(); }`),
      `  run() { return ${calls.join(' + ')}; }\n}`,
      offer(`S${id}`),
    ].join('\n');
  }
  return files;
}

const FAKE = 'class { send() { return answer; } }';
const MOCHA = ['node_modules/mocha/bin/mocha.js'];
// jest and vitest mock once per file and change the mock per test, which is their fastest way.
const TOOLS = {
  'no doubles': {
    head: `const { S0 } = require('../src/s0.js');`,
    body: `answer = 'real';`,
    args: MOCHA,
  },
  classy: {
    head: `const { clear, registerProxy } = require('classy'); const { S0 } = require('../src/s0.js');
      const { Mailer } = require('../src/mailer.js');`,
    hook: 'afterEach(clear);',
    body: 'registerProxy(Mailer, { send: () => answer });',
    args: [...HOOK, ...MOCHA],
  },
  proxyquire: {
    head: `const proxyquire = require('proxyquire');`,
    body: `const { S0 } = proxyquire('../src/s0.js', { './mailer.js': { Mailer: ${FAKE}, '@global': true } });`,
    args: MOCHA,
  },
  esmock: {
    esm: true,
    head: `import esmock from 'esmock';`,
    body: `const { S0 } = await esmock('../src/s0.js', {}, { '../src/mailer.js': { Mailer: ${FAKE} } });`,
    args: MOCHA,
  },
  // Its CommonJS `replace` does not reload modules this deep.
  testdouble: {
    esm: true,
    head: `import * as td from 'testdouble';`,
    hook: 'afterEach(() => td.reset());',
    body: `await td.replaceEsm('../src/mailer.js', { Mailer: ${FAKE} }); const { S0 } = await import('../src/s0.js');`,
    args: MOCHA,
  },
  jest: {
    head: `jest.mock('../src/mailer.js'); const { Mailer } = require('../src/mailer.js'); const { S0 } = require('../src/s0.js');`,
    body: 'Mailer.prototype.send.mockReturnValue(answer);',
    args: ['node_modules/jest/bin/jest.js'],
  },
  vitest: {
    esm: true,
    head: `import { describe, it, vi } from 'vitest'; import { Mailer } from '../src/mailer.js'; import { S0 } from '../src/s0.js';
      vi.mock('../src/mailer.js');`,
    body: 'Mailer.prototype.send.mockReturnValue(answer);',
    args: ['node_modules/vitest/vitest.mjs', 'run'],
  },
};

function runner({ esm, head, hook = '', body, args }) {
  const files = {
    ...app(esm),
    'package.json': JSON.stringify({ type: esm ? 'module' : 'commonjs' }),
  };
  for (const file of range(20)) {
    const tests = range(10).map(
      (n) => `it('case ${n}', async () => {
        let answer = 'double ${file}.${n}';
        ${body}
        if (new S0().run() !== answer) throw new Error('the double was not used');
      });`,
    );
    files[`test/t${file}.test.js`] =
      `${head}\ndescribe('file ${file}', () => {${hook}\n${tests.join('\n')}});`;
  }
  const dir = scratch(files);
  return () => {
    const { ms, stdout, stderr } = node(dir, args);
    if (!/200 pass/.test(stdout + stderr))
      throw new Error(`Not all tests ran:\n${stdout}${stderr}`);
    return { ms };
  };
}

const sides = Object.fromEntries(Object.entries(TOOLS).map(([name, tool]) => [name, runner(tool)]));
const { classy, 'no doubles': baseline, ...peers } = inTurn(3, sides);
report('200 tests under mocha, classy / no doubles', classy.ms, baseline.ms, 'ms');
for (const [name, { ms }] of Object.entries(peers))
  report(`  classy / ${name}`, classy.ms, ms, 'ms', 0.4);
