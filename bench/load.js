const fs = require('node:fs');
const path = require('node:path');
const { HOOK, emptyCache, inTurn, node, reportPairs, scratch } = require('./measure.js');

const dir = scratch({
  'main.js': `
    // Both packages load most of their modules from getters.
    const touch = (object, depth) => {
      for (const key of Object.keys(object)) {
        const value = object[key];
        if (depth > 0 && value?.constructor === Object) touch(value, depth - 1);
      }
    };
    process.noDeprecation = true;
    touch(require('webpack'), 3);
    require('eslint');
    [...require('eslint/use-at-your-own-risk').builtinRules.values()];
    const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
    const cpu = (userCPUTime + systemCPUTime) / 1000;
    console.log(JSON.stringify({ files: Object.keys(require.cache), cpu, megabytes: maxRSS / 1024 }));`,
  'hook.js': `require('node:module').registerHooks?.({ load: (url, context, next) => next(url, context) });`,
  'babel.js': `require('@babel/register')({ only: [() => true], ignore: [], babelrc: false, configFile: false, compact: false });`,
});

function load(flags, env) {
  const { ms, stdout } = node(dir, [...flags, 'main.js'], env);
  return { ms, ...JSON.parse(stdout) };
}

const { files } = load([]);
const plain = () => load([]);
// The second run fills V8's code cache.
load(HOOK);

const warm = inTurn(21, {
  plain,
  classy: () => load(HOOK),
  compiled: () => load([], { NODE_COMPILE_CACHE: path.join(dir, 'compiled') }),
  floor: () => load(['--require', './hook.js'], { NODE_COMPILE_CACHE: path.join(dir, 'compiled') }),
  uncompiled: () => load(HOOK, { NODE_DISABLE_COMPILE_CACHE: '1' }),
});
const work = `Load webpack and eslint (${files.length} modules)`;
reportPairs(`${work}, warm / plain`, warm.classy, warm.plain, 'ms', 1.05);
reportPairs('  CPU time', warm.classy, warm.plain, 'cpu');
reportPairs('  peak memory', warm.classy, warm.plain, 'megabytes', 1.1);
reportPairs("  both with V8's code cache", warm.classy, warm.compiled, 'ms', 1.15);
reportPairs('    the same for a hook that does nothing', warm.floor, warm.compiled, 'ms');
reportPairs("  neither with V8's code cache", warm.uncompiled, warm.plain, 'ms');

const touched = inTurn(9, {
  plain,
  classy() {
    const now = new Date();
    for (const file of files) fs.utimesSync(file, now, now);
    return load(HOOK);
  },
});
reportPairs('  every file with a new mtime / plain', touched.classy, touched.plain, 'ms', 1.5);

const cold = inTurn(9, { plain, classy: () => (emptyCache(dir), load(HOOK)) });
reportPairs('  cold / plain', cold.classy, cold.plain, 'ms', 2.3);
reportPairs('  cold / plain, CPU time', cold.classy, cold.plain, 'cpu');

const BABEL_CACHE_PATH = `${dir}/node_modules/.cache/babel.json`;
const peers = inTurn(1, {
  classy: () => (emptyCache(dir), load(HOOK)),
  babel: () => (emptyCache(dir), load(['--require', './babel.js'], { BABEL_CACHE_PATH })),
});
reportPairs('  cold / cold @babel/register', peers.classy, peers.babel, 'ms', 0.3);
