const { HOOK, emptyCache, inTurn, node, report, scratch } = require('./measure.js');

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
    const modules = Object.keys(require.cache).length;
    console.log(JSON.stringify({ modules, megabytes: process.resourceUsage().maxRSS / 1024 }));`,
  'babel.js': `require('@babel/register')({ only: [() => true], ignore: [], babelrc: false, configFile: false, compact: false });`,
});

function load(flags, env) {
  const { ms, stdout } = node(dir, [...flags, 'main.js'], env);
  return { ms, ...JSON.parse(stdout) };
}

const warm = inTurn(21, { plain: () => load([]), classy: () => load(HOOK) });
const work = `Load webpack and eslint (${warm.plain.modules} modules)`;
report(`${work}, warm / plain`, warm.classy.ms, warm.plain.ms, 'ms', 1.15);
report('  peak memory, warm / plain', warm.classy.megabytes, warm.plain.megabytes, 'MB', 1.1);

const cold = inTurn(3, {
  classy: () => (emptyCache(dir), load(HOOK)),
  babel: () => (
    emptyCache(dir),
    load(['--require', './babel.js'], { BABEL_CACHE_PATH: `${dir}/node_modules/.cache/babel.json` })
  ),
});
report('  cold / cold @babel/register', cold.classy.ms, cold.babel.ms, 'ms', 0.3);
