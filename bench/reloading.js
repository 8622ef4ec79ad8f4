// 300 tests that each register a double and load a module afresh.
const { use } = require('./app.js');
const { HOOK, inTurn, node, report, scratch } = require('./measure.js');

const WAYS = {
  'require.cache': [
    false,
    `(delete require.cache[require.resolve('./app.js')], require('./app.js'))`,
  ],
  'a query': [true, `await import('./app.js?' + test)`],
  'resetModules, CommonJS': [false, `(classy.resetModules(), require('./app.js'))`],
  'resetModules, ESM': [true, `(classy.resetModules(), await import('./app.js'))`],
};
const DOUBLES = {
  class: `registerProxy('Mailer', { send: () => 'double' })`,
  function: `registerFunctionProxy('./app.js#rate', () => 'double')`,
  module: `registerModuleProxy('ids', { next: () => 'double' })`,
  replacement: `replaceModule('ids', { next: () => 'double' })`,
  'built-in': `registerFunctionProxy('node:os#hostname', () => 'double')`,
};

for (const [way, [esm, load]] of Object.entries(WAYS)) {
  console.log(`The last 30 of 300 tests / the first 30, each loading afresh by ${way}`);
  for (const [kind, register] of Object.entries(DOUBLES)) {
    const dir = scratch({
      'package.json': JSON.stringify({ type: esm ? 'module' : 'commonjs' }),
      'node_modules/ids/index.js': `exports.next = function next() { return 'real'; };`,
      'app.js': `
        ${use(esm, 'next', 'ids')} ${use(esm, 'hostname', 'node:os')}
        const seen = [];
        class Mailer { send() { return 'real'; } }
        function rate() { return 'real'; }
        const run = () => [new Mailer().send(), rate(), next(), hostname(), ...seen];
        ${esm ? 'export { run };' : 'module.exports = { run };'}`,
      'main.js': `
        ${esm ? `import * as classy from 'classy';` : `const classy = require('classy');`}
        (async () => {
          const times = [];
          // The first test also loads classy's own code.
          for (let test = -1; test < 300; test++) {
            const start = performance.now();
            classy.${register};
            if (!(${load}).run().includes('double')) throw new Error('the double was not used');
            classy.clear();
            if (test >= 0) times.push(performance.now() - start);
          }
          const mean = (part) => (part.reduce((a, b) => a + b) / 30) * 1000;
          console.log(JSON.stringify({ first: mean(times.slice(0, 30)), last: mean(times.slice(-30)) }));
        })();`,
    });
    const run = () => JSON.parse(node(dir, [...HOOK, 'main.js']).stdout);
    const { first, last } = inTurn(3, { run }).run;
    report(`  ${kind}`, last, first, 'µs', 1.2);
  }
}
