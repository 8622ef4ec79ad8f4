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

function namedImports(count) {
  const names = repeat(count, (id) => `icon${id}`);
  const dir = scratch({
    'node_modules/icons/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/icons/index.js': names.map((name) => `export function ${name}() {}\n`).join(''),
    'user.mjs': `import { ${names} } from 'icons';\nexport const all = () => [${names}];`,
    'main.mjs': timed(`await import('./user.mjs');`),
  });
  return () => (emptyCache(dir), { ms: Number(node(dir, [...HOOK, 'main.mjs']).stdout) });
}

const imports = inTurn(5, { few: namedImports(1000), many: namedImports(10_000) });
report('10,000 / 1,000 named imports, cold', imports.many.ms, imports.few.ms, 'ms', 12);
