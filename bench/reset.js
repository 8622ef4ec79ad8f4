// 1,000 times: reset, register a double of each kind, and load an app of 20 files afresh.
const { range, use } = require('./app.js');
const { HOOK, inTurn, node, report, scratch } = require('./measure.js');

for (const esm of [false, true]) {
  const offer = (names) => (esm ? `export { ${names} };` : `module.exports = { ${names} };`);
  const files = range(20).map((id) => [
    `m${id}.js`,
    `${use(esm, 'join', 'node:path')}
    ${id < 19 ? use(esm, `run${id + 1}`, `./m${id + 1}.js`) : ''}
    class Service${id} { name() { return 'real'; } }
    const settings = { id: ${id} };
    function run${id}() { return ${id < 19 ? `run${id + 1}()` : `join(new Service19().name())`}; }
    ${offer(`run${id}, settings`)}`,
  ]);
  const dir = scratch({
    ...Object.fromEntries(files),
    'package.json': JSON.stringify({ type: esm ? 'module' : 'commonjs' }),
    'main.js': `
      ${use(esm, 'clear, registerProxy, replaceModule, resetModules', 'classy')}
      async function rounds(count) {
        const start = performance.now();
        for (let done = 0; done < count; done++) {
          resetModules();
          registerProxy('Service19', { name: () => 'double' });
          replaceModule('node:path', { join: (name) => name + done }, { partial: true });
          const { run0 } = await ${esm ? 'import' : 'require'}('./m0.js');
          if (run0() !== 'double' + done) throw new Error('the doubles were not used');
          clear();
          await new Promise(setImmediate);
        }
        return (performance.now() - start) / count;
      }
      const memory = () => (gc(), process.memoryUsage());
      (async () => {
        await rounds(20);
        const before = memory();
        const [first, , last] = [await rounds(100), await rounds(800), await rounds(100)];
        const kept = (key) => (memory()[key] - before[key]) / 1000 / 1024;
        console.log(JSON.stringify({ first, last, heap: kept('heapUsed'), rss: kept('rss') }));
      })();`,
  });
  const run = () => JSON.parse(node(dir, [...HOOK, '--expose-gc', 'main.js']).stdout);
  const { first, last, heap, rss } = inTurn(3, { run }).run;
  report(
    `The last 100 of 1,000 resets / the first, ${esm ? 'ESM' : 'CommonJS'}`,
    last,
    first,
    'ms',
    1.2,
  );
  console.log(
    `  each keeps ${heap.toFixed(1)} KB of heap, and ${rss.toFixed(0)} KB of the process's memory`,
  );
}
