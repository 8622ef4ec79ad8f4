const { HOOK, inTurn, node, report, scratch } = require('./measure.js');

const CLASSES = `
  class Vector {
    constructor(x, y) { this.x = x; this.y = y; }
    static unit(x) { return new Vector(x, 1); }
    add(other) { return new Vector(this.x + other.x, this.y + other.y); }
    get size() { return this.x + this.y; }
  }
  class Weighted extends Vector {
    constructor(x) { super(x, 2); }
    dot(other) { return this.x * other.x + this.y; }
  }`;

const LOOPS = {
  'Hot loop, 5 calls': ['Vector.unit(i & 255).add(origin).size', 5e6, 1.1],
  // Guards make functions longer, and V8 inlines only so many bytes into one loop.
  'Hot loop, 11 calls': [
    '(v = Vector.unit(i & 255).add(new Weighted(i & 7))).size + new Weighted(3).dot(v)',
    5e6,
    1.1,
  ],
};

for (const [title, [expression, count, target]] of Object.entries(LOOPS)) {
  const dir = scratch({
    'main.js': `${CLASSES}
      const origin = new Vector(1, 2);
      function loop(count) {
        let sum = 0;
        for (let i = 0, v; i < count; i++) sum = (sum + ${expression}) | 0;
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
  report(`${title}, never doubled / plain`, classy.fresh, plain.fresh, 'ms', target);
  report('  after a register and clear() / plain', classy.cleared, plain.cleared, 'ms', target);
}
