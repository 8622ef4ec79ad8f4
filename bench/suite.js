// 20 files of 10 tests, each test with its own double of one class or function, deep in an app.
const { KINDS, app, range, use } = require('./app.js');
const { HOOK, inTurn, node, reportPairs, scratch } = require('./measure.js');

const MOCHA = ['node_modules/mocha/bin/mocha.js'];
const NODE_TEST = ['--test', '--test-reporter=tap'];

function toolsFor({ mailer, fake, mocked, register }) {
  const root = (esm) => use(esm, 'S0', '../src/s0.js');
  const both = (esm) => use(esm, mailer, '../src/mailer.js') + root(esm);
  const none = { head: root(), body: `answer = 'real';` };
  const classy = {
    head: `const classy = require('classy'); ${both()}`,
    hook: 'afterEach(classy.clear);',
    body: register,
  };
  const onNode = (tool, flags) => ({
    ...tool,
    head: `const { afterEach, describe, it } = require('node:test'); ${tool.head}`,
    args: [...flags, ...NODE_TEST],
  });
  // jest and vitest mock once per file and change the mock per test, which is their fastest way.
  const peers = {
    proxyquire: {
      head: `const proxyquire = require('proxyquire');`,
      body: `const { S0 } = proxyquire('../src/s0.js', { './mailer.js': { ${mailer}: ${fake}, '@global': true } });`,
      args: MOCHA,
    },
    esmock: {
      esm: true,
      head: `import esmock from 'esmock';`,
      body: `const { S0 } = await esmock('../src/s0.js', {}, { '../src/mailer.js': { ${mailer}: ${fake} } });`,
      args: MOCHA,
    },
    // Its CommonJS `replace` does not reload modules this deep.
    testdouble: {
      esm: true,
      head: `import * as td from 'testdouble';`,
      hook: 'afterEach(() => td.reset());',
      body: `await td.replaceEsm('../src/mailer.js', { ${mailer}: ${fake} }); const { S0 } = await import('../src/s0.js');`,
      args: MOCHA,
    },
    jest: {
      head: `jest.mock('../src/mailer.js'); ${both()}`,
      body: `${mocked}.mockReturnValue(answer);`,
      args: ['node_modules/jest/bin/jest.js'],
    },
    vitest: {
      esm: true,
      head: `import { describe, it, vi } from 'vitest'; ${both(true)} vi.mock('../src/mailer.js');`,
      body: `${mocked}.mockReturnValue(answer);`,
      args: ['node_modules/vitest/vitest.mjs', 'run'],
    },
  };
  // A copy's replacements are for its own imports, so each module on the way to the mailer is copied.
  const copies = (call) => `let copy = { ${mailer}: ${fake} }, below = './mailer.js';
    for (const id of [98, 48, 23, 11, 5, 2, 0]) {
      copy = ${call}(\`../src/s\${id}.js\`, { [below]: copy });
      below = \`./s\${id}.js\`;
    }
    const { S0 } = copy;`;
  return {
    peers,
    copies: {
      requireWith: {
        head: `const { requireWith } = require('classy');`,
        body: copies('requireWith'),
        args: [...HOOK, ...MOCHA],
      },
      importWith: {
        esm: true,
        head: `import { importWith } from 'classy';`,
        body: copies('await importWith'),
        args: [...HOOK, ...MOCHA],
      },
    },
    mocha: { none: { ...none, args: MOCHA }, classy: { ...classy, args: [...HOOK, ...MOCHA] } },
    perFile: { none: onNode(none, []), classy: onNode(classy, HOOK) },
  };
}

function runner(kind, { esm, head, hook = '', body, args }) {
  const files = app(kind, esm);
  for (const file of range(20)) {
    const tests = range(10).map(
      (n) => `it('case ${n}', async () => {
        let answer = 'double ${file}.${n}';
        ${body}
        if (${kind.run(0)} !== answer) throw new Error('the double was not used');
      });`,
    );
    files[`test/t${file}.test.js`] =
      `${head}\ndescribe('file ${file}', () => {${hook}\n${tests.join('\n')}});`;
  }
  const dir = scratch(files);
  return () => {
    const { ms, stdout, stderr } = node(dir, args);
    if (!/200 pass|pass 200/.test(stdout + stderr))
      throw new Error(`Not all tests ran:\n${stdout}${stderr}`);
    return { ms };
  };
}

for (const [name, kind] of Object.entries(KINDS)) {
  const { peers, copies, mocha, perFile } = toolsFor(kind);
  const measure = (rounds, tools) =>
    inTurn(
      rounds,
      Object.fromEntries(Object.entries(tools).map(([key, tool]) => [key, runner(kind, tool)])),
    );

  const { classy, none } = measure(9, mocha);
  reportPairs(`200 tests of ${name}, mocha: classy / no doubles`, classy, none, 'ms', 1.15);
  const sides = measure(3, { own: mocha.classy, ...copies, ...peers });
  const { own, requireWith, importWith, ...others } = sides;
  reportPairs('  requireWith / proxyquire', requireWith, others.proxyquire, 'ms', 1);
  reportPairs('  importWith / esmock', importWith, others.esmock, 'ms', 0.5);
  for (const [peer, side] of Object.entries(others))
    reportPairs(`  classy / ${peer}`, own, side, 'ms', 0.25);
  const apart = measure(5, perFile);
  reportPairs(
    '  a process for each file: classy / no doubles',
    apart.classy,
    apart.none,
    'ms',
    1.15,
  );
}
