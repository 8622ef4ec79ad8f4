// 20 files of 10 tests under mocha. Each test loads a copy of one module, with one of its imports replaced.
const { KINDS, app, range } = require('./app.js');
const { HOOK, inTurn, node, reportPairs, scratch } = require('./measure.js');

const MOCHA = ['node_modules/mocha/bin/mocha.js'];
const REPLACED = `{ './mailer.js': { send: () => answer } }`;

const TOOLS = {
  requireWith: {
    head: `const { requireWith } = require('classy');`,
    load: `requireWith('../src/s98.js', ${REPLACED})`,
  },
  proxyquire: {
    head: `const proxyquire = require('proxyquire').noCallThru();`,
    load: `proxyquire('../src/s98.js', ${REPLACED})`,
  },
  importWith: {
    esm: true,
    flags: HOOK,
    head: `import { importWith } from 'classy';`,
    load: `await importWith('../src/s98.js', ${REPLACED})`,
  },
  esmock: {
    esm: true,
    head: `import esmock from 'esmock';`,
    load: `await esmock.strict('../src/s98.js', ${REPLACED.replace('./', '../src/')})`,
  },
};
TOOLS.hookedRequireWith = { ...TOOLS.requireWith, flags: HOOK };

function suiteOf({ esm, flags = [], head, load }) {
  const files = app(KINDS.functions, esm);
  for (const file of range(20)) {
    const tests = range(10).map(
      (n) => `it('case ${file}.${n}', async () => {
        const answer = 'double ${file}.${n}';
        if ((${load}).S98() !== answer) throw new Error('the double was not used');
      });`,
    );
    files[`test/t${file}.test.js`] = `${head}\n${tests.join('\n')}`;
  }
  const dir = scratch(files);
  return () => {
    const { ms, stdout } = node(dir, [...flags, ...MOCHA]);
    if (!stdout.includes('200 passing')) throw new Error(`Not all tests ran:\n${stdout}`);
    return { ms };
  };
}

/** The heap that each of 1,000 copies still holds after the test has dropped it. */
function kilobytesKept({ esm, flags = [], head, load }) {
  const main = `${head}
    const heap = async () => {
      for (let round = 0; round < 3; round++) await new Promise(setImmediate).then(() => gc());
      return process.memoryUsage().heapUsed;
    };
    const loadAll = async (count, answer) => { while (count--) ${load}; };
    loadAll(100).then(heap).then(async (before) => {
      await loadAll(1000);
      console.log((await heap()) - before);
    });`;
  const dir = scratch({ ...app(KINDS.functions, esm), 'test/main.js': main });
  return Number(node(dir, ['--expose-gc', ...flags, 'test/main.js']).stdout) / 1000 / 1024;
}

const sides = Object.entries(TOOLS).map(([name, tool]) => [name, suiteOf(tool)]);
const times = inTurn(11, Object.fromEntries(sides));
reportPairs('200 copies: requireWith / proxyquire', times.requireWith, times.proxyquire, 'ms', 1);
reportPairs('  the same with the hook', times.hookedRequireWith, times.proxyquire, 'ms', 1);
reportPairs('200 copies: importWith / esmock', times.importWith, times.esmock, 'ms', 0.5);
for (const [name, tool] of Object.entries(TOOLS))
  console.log(`  heap that each copy keeps, ${name}: ${kilobytesKept(tool).toFixed(1)} KB`);
