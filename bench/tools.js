// Large programs at their real work, on classy's own source.
const fs = require('node:fs');
const path = require('node:path');
const { HOOK, inTurn, node, repo, reportPairs, scratch } = require('./measure.js');

const dir = scratch({
  'cpu.js': `process.on('exit', () => {
    const { user, system } = process.cpuUsage();
    require('node:fs').writeFileSync('cpu.txt', String((user + system) / 1000));
  });`,
});
// Copies, since eslint looks at nothing outside its folder.
fs.cpSync(path.join(repo, 'lib', 'doubles'), path.join(dir, 'lib'), { recursive: true });
fs.cpSync(path.join(repo, 'test', 'doubles'), path.join(dir, 'test'), { recursive: true });

const tool = (file) => fs.realpathSync(path.join(repo, 'node_modules', file));
const TOOLS = {
  tsc: [tool('typescript/bin/tsc'), '--noEmit', '--project', repo],
  eslint: [tool('eslint/bin/eslint.js'), '--config', path.join(repo, 'eslint.config.mjs'), 'test'],
  prettier: [tool('prettier/bin/prettier.cjs'), '--write', 'lib'],
};

for (const [name, args] of Object.entries(TOOLS)) {
  const run = (flags) => {
    // Each tool turns on Node's compile cache. In one folder, the two sides would evict each other's entries.
    const env = { NODE_COMPILE_CACHE: path.join(dir, flags.length > 0 ? 'hooked' : 'plain') };
    node(dir, [...flags, '--require', './cpu.js', ...args], env);
    return { cpu: Number(fs.readFileSync(path.join(dir, 'cpu.txt'), 'utf8')) };
  };
  const { plain, classy } = inTurn(5, { plain: () => run([]), classy: () => run(HOOK) });
  reportPairs(`${name} at work, warm / plain, CPU time`, classy, plain, 'cpu', 1.05);
}
