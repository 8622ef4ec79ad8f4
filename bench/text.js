// What the rewrite adds to a project's text, to a function's frame and to a module of data.
const fs = require('node:fs');
const path = require('node:path');
const { applyInsertions } = require('../dist/rewrite/plan.js');
const { planRewrite } = require('../dist/rewrite/plan-rewrite.js');
const { HOOK, emptyCache, inTurn, node, report, reportPairs, scratch } = require('./measure.js');

const lib = path.join(__dirname, 'node_modules', 'eslint', 'lib');
const sizes = { written: 0, rewritten: 0 };
for (const name of fs
  .readdirSync(lib, { recursive: true })
  .filter((each) => each.endsWith('.js'))) {
  const source = fs.readFileSync(path.join(lib, name), 'utf8');
  const file = path.join('/home/someone/eslint/lib', name);
  const { insertions } = planRewrite(source, file, 'unknown', { isProject: true });
  sizes.written += source.length / 1024;
  sizes.rewritten += applyInsertions(source, insertions).length / 1024;
}
report(
  "eslint's sources, rewritten as the project / as written",
  sizes.rewritten,
  sizes.written,
  'KB',
  1.3,
);

const rows = Array.from({ length: 170_000 }, (_, id) => ({
  id,
  name: `Item (${id})`,
  tags: ['first', 'second'],
  price: id / 7,
  stock: { count: id % 99, isLow: id % 2 === 0 },
}));
const dir = scratch({
  'arrow.js': `
    let depth = 0;
    const down = (step) => ((depth += step), down(step));
    try { down(1); } catch {}
    console.log(JSON.stringify({ depth }));`,
  'data.mjs': `export const rows = ${JSON.stringify(rows).replaceAll('},{"id"', '},\n{"id"')};`,
  'main.mjs': `
    import { rows } from './data.mjs';
    console.log(JSON.stringify({ count: rows.length, megabytes: process.resourceUsage().maxRSS / 1024 }));`,
});
function run(...args) {
  const { ms, stdout } = node(dir, args);
  return { ms, ...JSON.parse(stdout) };
}

const [plainDepth, depth] = [[], HOOK].map((flags) => run(...flags, 'arrow.js').depth);
report('Recursion depth of an arrow / plain (at least 0.85)', depth, plainDepth, 'calls');

const { plain, cold, warm } = inTurn(3, {
  plain: () => run('main.mjs'),
  cold: () => (emptyCache(dir), run(...HOOK, 'main.mjs')),
  warm: () => run(...HOOK, 'main.mjs'),
});
const megabytes = Math.round(fs.statSync(path.join(dir, 'data.mjs')).size / 1e6);
reportPairs(`An ES module with ${megabytes} MB of data, cold / plain`, cold, plain, 'ms', 2);
reportPairs('  peak memory', cold, plain, 'megabytes', 1.5);
reportPairs('  warm', warm, plain, 'ms', 2);
reportPairs('  peak memory', warm, plain, 'megabytes', 1.5);
