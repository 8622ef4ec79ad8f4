const { HOOK, emptyCache, inTurn, node, report, scratch } = require('./measure.js');

const repeat = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const classSource = (id) =>
  `class C${id} { static LIMIT = 1; items = new Map(); constructor(a) { this.a = a; } get(key) { return this.items.get(key); } }\n`;
// Timed inside the process, since Node's own start would hide a cost that grows too fast.
const timed = (code) =>
  `const start = performance.now();\n${code}\nconsole.log(performance.now() - start);`;

const SHAPES = {
  'classes in a file': (count) => ({
    'many.js': repeat(count, classSource).join(''),
    'main.js': timed(`require('./many.js');`),
  }),
  files: (count) => ({
    ...Object.fromEntries(repeat(count, (id) => [`f${id}.js`, classSource(id)])),
    'main.js': timed(`for (let id = 0; id < ${count}; id++) require('./f' + id + '.js');`),
  }),
};

const inner = (dir) => ({ ms: Number(node(dir, [...HOOK, 'main.js']).stdout) });

for (const [title, files] of Object.entries(SHAPES)) {
  const [few, many] = [scratch(files(500)), scratch(files(5000))];
  for (const [cache, prepare] of Object.entries({ cold: emptyCache, warm: () => {} })) {
    const run = (dir) => () => (prepare(dir), inner(dir));
    const times = inTurn(5, { few: run(few), many: run(many) });
    report(`5,000 / 500 ${title}, ${cache}`, times.many.ms, times.few.ms, 'ms', 12);
  }
}

function registering(count) {
  const dir = scratch({
    'many.js': `${repeat(count, classSource).join('')}exports.C1 = C1;`,
    'main.js': `
      const { clear, registerProxy, registerStaticProxy } = require('classy');
      const { C1 } = require('./many.js');
      ${timed(`for (let round = 0; round < 10000; round++) {
        registerProxy(C1, {});
        registerStaticProxy('C2', { LIMIT: 2 });
        clear();
      }`)}`,
  });
  return () => inner(dir);
}

const times = inTurn(7, { few: registering(100), many: registering(10_000) });
report(
  '10,000 x register and clear(), with 10,000 / 100 classes',
  times.many.ms,
  times.few.ms,
  'ms',
  2,
);

function registeringFunctions(count) {
  const dir = scratch({
    ...Object.fromEntries(
      repeat(count, (id) => [
        `m${id}.js`,
        `const { join } = require('node:path');\nconst table = { id: ${id} };\nexports.f${id} = function () { return join(table.id); };`,
      ]),
    ),
    'ids/index.js': 'exports.next = [].at.bind([]);',
    'main.js': `
      const { clear, registerFunctionProxy } = require('classy');
      const ids = require('./ids');
      for (let id = 0; id < ${count}; id++) require('./m' + id + '.js');
      const round = () => {
        registerFunctionProxy('./m1.js#f1', () => 1);
        registerFunctionProxy(ids.next, () => 1);
        clear();
      };
      round();
      ${timed('for (let done = 0; done < 1000; done++) round();')}`,
  });
  return () => inner(dir);
}

const functions = inTurn(7, { few: registeringFunctions(200), many: registeringFunctions(2000) });
report(
  '1,000 x two function doubles and clear(), with 2,000 / 200 modules',
  functions.many.ms,
  functions.few.ms,
  'ms',
  2,
);
