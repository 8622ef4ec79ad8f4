const fs = require('node:fs');
const path = require('node:path');
const { inTurn, node, report, scratch } = require('./measure.js');

const dir = scratch({ 'main.mjs': fs.readFileSync(path.join(__dirname, 'cache-sides.mjs')) });
const sideOf = (name, args) => [
  name,
  () => JSON.parse(node(dir, ['main.mjs', name, ...args]).stdout),
];
const measure = (names, ...args) =>
  inTurn(5, Object.fromEntries(names.map((name) => sideOf(name, args))));
const KEYS = 1000;

const lasting = measure(['classy', 'memo'], KEYS);
report("A synchronous memory hit / lru-cache's memo", lasting.classy.ns, lasting.memo.ns, 'ns', 3);
const { classy, memo, exactMemo } = measure(['classy', 'memo', 'exactMemo'], KEYS, 300);
report('  both with a TTL', classy.ns, memo.ns, 'ns', 3);
report('  both with a TTL, and memo reading the clock each time', classy.ns, exactMemo.ns, 'ns', 3);

const objects = measure(['classy', 'memo', 'clonedMemo'], KEYS, 0, 'object');
report('  a copy of an object / memo, which shares it', objects.classy.ns, objects.memo.ns, 'ns');
report('  the same / memo and structuredClone', objects.classy.ns, objects.clonedMemo.ns, 'ns', 1);

const { classyAsync, ...peers } = measure(
  ['classyAsync', 'async-cache-dedupe', 'cache-manager', 'bentocache'],
  KEYS,
  300,
);
for (const [name, { ns }] of Object.entries(peers))
  report(`An async memory hit / ${name}`, classyAsync.ns, ns, 'ns', 1);

const { early, late } = JSON.parse(node(dir, ['--expose-gc', 'main.mjs', 'growth']).stdout);
report('Heap after 1,000,000 / 100,000 keys, each with a tag', late, early, 'MB', 1.1);
