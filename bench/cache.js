const fs = require('node:fs');
const path = require('node:path');
const { inTurn, node, report, scratch } = require('./measure.js');

const dir = scratch({ 'main.mjs': fs.readFileSync(path.join(__dirname, 'cache-sides.mjs')) });
const measure = (names, keys) =>
  inTurn(
    5,
    Object.fromEntries(
      names.map((name) => [name, () => JSON.parse(node(dir, ['main.mjs', name, keys]).stdout)]),
    ),
  );

for (const keys of [100, 5000]) {
  const { classy, memo } = measure(['classy', 'memo'], keys);
  report(`A synchronous memory hit, ${keys} keys / lru-cache's memo`, classy.ns, memo.ns, 'ns', 3);
  const { classyAsync, ...peers } = measure(
    ['classyAsync', 'async-cache-dedupe', 'cache-manager', 'bentocache'],
    keys,
  );
  for (const [name, { ns }] of Object.entries(peers))
    report(`  an async one / ${name}`, classyAsync.ns, ns, 'ns', 1);
}

const { early, late } = JSON.parse(node(dir, ['--expose-gc', 'main.mjs', 'growth']).stdout);
report('Heap after 1,000,000 / 100,000 keys, each with a tag', late, early, 'MB', 1.1);
