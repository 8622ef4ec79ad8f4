// What the plugin costs a vitest project that has no double.
const fs = require('node:fs');
const path = require('node:path');
const { inTurn, node, reportPairs, scratch } = require('./measure.js');

const TEST = `
  import { expect, test } from 'vitest';
  import { lastValueFrom, map, of, toArray } from './src/index';
  test('maps', async () => {
    expect(await lastValueFrom(of(1, 2).pipe(map((n) => n * 2), toArray()))).toEqual([2, 4]);
  });`;
const dir = scratch({
  ...Object.fromEntries(Array.from({ length: 12 }, (_, at) => [`${at}.test.ts`, TEST])),
  'plain.config.mjs': 'export default {};',
  'classy.config.mjs': `import classy from 'classy/vite';\nexport default { plugins: [classy()] };`,
});
fs.cpSync(path.join(__dirname, 'node_modules', 'rxjs', 'src'), path.join(dir, 'src'), {
  recursive: true,
  filter: (file) => !file.endsWith('.json'),
});

const run = (name) =>
  node(dir, [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--maxWorkers=1',
    '-c',
    `${name}.config.mjs`,
  ]);
const { plain, classy } = inTurn(5, { plain: () => run('plain'), classy: () => run('classy') });
reportPairs("vitest on rxjs's sources, 12 files, plugin / none", classy, plain, 'ms', 1.2);
