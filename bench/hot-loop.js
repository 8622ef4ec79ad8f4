const { HOOK, inTurn, node, reportPairs, scratch } = require('./measure.js');

const CLASSES = `
  class Vector {
    constructor(x, y) { this.x = x; this.y = y; }
    static unit(x) { return new Vector(x, 1); }
    add(other) { return new Vector(this.x + other.x, this.y + other.y); }
    get size() { return this.x + this.y; }
  }
  function square(x) { return x * x; }
  function clamp(x, most) { return x > most ? most : x; }
  const half = (x) => x >> 1;
  function mix(a, b) { return (a ^ b) & 1023; }
  class Meter {
    total = 0;
    add(x) { this.total = (this.total + x) | 0; return x; }
    scale(x) { return x * 3; }
    offset(x) { return x + 7; }
  }
  const meter = new Meter();`;

const LOOPS = {
  'Hot loop, 5 calls': ['Vector.unit(i & 255).add(origin).size', 5e6, 1.1],
  // A stated cost: V8 removes the guards, but not each `arguments` that they mention.
  'Hot loop, 12 calls of functions and methods': [
    `meter.add(mix(square(clamp(i & 255, 99)), meter.scale(half(i & 63)))) +
      meter.add(mix(meter.offset(i & 7), meter.scale(half(meter.offset(i & 15)))))`,
    2e7,
  ],
};

for (const [title, [expression, count, target]] of Object.entries(LOOPS)) {
  const dir = scratch({
    'main.js': `${CLASSES}
      const origin = new Vector(1, 2);
      function loop(count) {
        let sum = 0;
        for (let i = 0; i < count; i++) sum = (sum + ${expression}) | 0;
        return sum;
      }
      const time = () => Math.min(...Array.from({ length: 8 }, () => {
        const start = performance.now();
        loop(${count});
        return performance.now() - start;
      }));
      const fresh = time();
      if (process.execArgv.length > 0) {
        const { clear, registerProxy, registerStaticProxy } = require('classy');
        registerProxy(Vector, { add: () => origin, size: 1 });
        registerStaticProxy(Vector, { unit: () => origin });
        if (new Vector(5, 5).size !== 1 || Vector.unit(1).add() !== origin) throw new Error('not doubled');
        clear();
      }
      console.log(JSON.stringify({ fresh, cleared: time() }));`,
  });
  const run = (flags) => JSON.parse(node(dir, [...flags, 'main.js']).stdout);
  const { plain, classy } = inTurn(7, { plain: () => run([]), classy: () => run(HOOK) });
  reportPairs(`${title} / plain`, classy, plain, 'fresh', target);
  reportPairs('  after a register and clear() / plain', classy, plain, 'cleared', target);
}

const IMPORTS = {
  'Hot loop, 3 reads of imports': ['(sum + ((i * STEP) & MASK) + table.offset) | 0', 1.2],
  'Hot loop, a call of an import with another': ['add(sum, STEP)', 2],
};

for (const [title, [expression, target]] of Object.entries(IMPORTS)) {
  const dir = scratch({
    'steps.mjs': `
      export const STEP = 3, MASK = 1023, table = { offset: 7 };
      export function add(a, b) { return (a + b) | 0; }`,
    'main.mjs': `
      import { add, STEP, MASK, table } from './steps.mjs';
      function loop(count) {
        let sum = 0;
        for (let i = 0; i < count; i++) sum = ${expression};
        return sum;
      }
      const fresh = Math.min(...Array.from({ length: 8 }, () => {
        const start = performance.now();
        loop(5e7);
        return performance.now() - start;
      }));
      console.log(JSON.stringify({ fresh }));`,
  });
  const run = (flags) => JSON.parse(node(dir, [...flags, 'main.mjs']).stdout);
  const { plain, classy } = inTurn(5, { plain: () => run([]), classy: () => run(HOOK) });
  reportPairs(`${title} / plain`, classy, plain, 'fresh', target);
}
