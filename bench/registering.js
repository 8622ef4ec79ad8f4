// What one double costs, as more is loaded that has nothing to do with it.
const { range, use } = require('./app.js');
const { HOOK, inTurn, node, report, scratch } = require('./measure.js');

const DOUBLES = {
  class: `registerProxy(target.Mailer, { send() {} })`,
  function: `registerFunctionProxy(target.rate, () => 1)`,
  'function by name': `registerFunctionProxy('./target.js#rate', () => 1)`,
  "package's function": `registerFunctionProxy('ids#next', () => 1)`,
  object: `registerObjectProxy(target.logger, { info() {} })`,
  module: `registerModuleProxy('./target.js', { rate: () => 1 })`,
  replacement: `replaceModule('./target.js', { rate: () => 1 })`,
  'built-in': `registerFunctionProxy('node:path#basename', () => 'double')`,
  'named built-in': `registerFunctionProxy('node:os#hostname', () => 'double')`,
};

function project(count, esm) {
  const offer = (names) => (esm ? `export { ${names} };` : `module.exports = { ${names} };`);
  const whole = (name, from) =>
    esm
      ? `import ${from.startsWith('node:') ? '' : '* as '}${name} from '${from}';`
      : `const ${name} = require('${from}');`;
  const unrelated = (id) => `
    ${use(esm, 'hostname', 'node:os')} ${whole('path', 'node:path')}
    const handlers = [];
    const options = { id: ${id}, retry: { times: 3, wait: () => 1 } };
    class Service${id} { run() { return path.basename(hostname()); } }
    function add${id}(handler) { handlers.push(handler); }
    ${offer(`Service${id}, add${id}, options`)}`;
  const dir = scratch({
    ...Object.fromEntries(range(count).map((id) => [`m${id}.js`, unrelated(id)])),
    'package.json': JSON.stringify({ type: esm ? 'module' : 'commonjs' }),
    'node_modules/ids/index.js': 'exports.next = function next() { return 0; };',
    'target.js': `
      ${use(esm, 'next', 'ids')}
      class Mailer { send() {} }
      function rate() { return next(); }
      const logger = { info() {} };
      ${offer('Mailer, rate, logger')}`,
    'user.js': `${use(esm, 'rate', './target.js')} const price = () => rate(); ${offer('price')}`,
    'main.js': `
      ${whole('classy', 'classy')} ${whole('target', './target.js')} ${use(esm, 'price', './user.js')}
      ${range(count)
        .map((id) => (esm ? `import './m${id}.js';` : `require('./m${id}.js');`))
        .join('\n')}
      const doubles = { ${Object.entries(DOUBLES).map(([name, code]) => `"${name}": () => classy.${code}`)} };
      const times = {};
      for (const [name, register] of Object.entries(doubles)) {
        const rounds = (count) => { for (let done = 0; done < count; done++) (register(), classy.clear()); };
        rounds(200);
        const start = performance.now();
        rounds(400);
        times[name] = ((performance.now() - start) / 400) * 1000;
      }
      console.log(JSON.stringify(times));`,
  });
  return () => JSON.parse(node(dir, [...HOOK, 'main.js']).stdout);
}

for (const esm of [false, true]) {
  const { few, many } = inTurn(7, {
    few: project(80, esm),
    many: project(800, esm),
  });
  console.log(`Register and clear(), with 800 / 80 other modules, ${esm ? 'ESM' : 'CommonJS'}`);
  for (const name of Object.keys(DOUBLES).slice(0, -2))
    report(`  ${name}`, many[name], few[name], 'µs', 1.5);
  report(
    '  a built-in whose module all 800 import / a class',
    many['built-in'],
    many.class,
    'µs',
    20,
  );
  report(
    '  one that all 800 import by name / a class',
    many['named built-in'],
    many.class,
    'µs',
    20,
  );
}
