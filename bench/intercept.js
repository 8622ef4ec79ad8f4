const { inTurn, node, report, scratch } = require('./measure.js');

const dir = scratch({
  'main.js': `
    const { createProxy, defineInterceptor, intercept } = require('classy/intercept');
    const steps = { prefix() {}, suffix() {} };
    class Counter {
      count = 0;
      add(by) { return (this.count = (this.count + by) & 0xffff); }
      other() {}
    }
    const { add } = Counter.prototype;
    const SET_UPS = {
      plain() {},
      byHand() {
        Counter.prototype.add = function (...args) {
          const call = { instance: this, method: 'add', args, result: undefined, threw: false, error: undefined };
          steps.prefix(call);
          try {
            call.result = add.apply(this, call.args);
          } catch (error) {
            Object.assign(call, { threw: true, error });
          }
          steps.suffix(call);
          if (call.threw) throw call.error;
          return call.result;
        };
      },
      intercepted: () => void intercept(Counter, { add: [defineInterceptor(steps)] }),
      noAspect: () => void intercept(Counter, { other: [defineInterceptor(steps)] }),
      proxied: () => createProxy(new Counter(), { other: [defineInterceptor(steps)] }),
    };
    const counter = SET_UPS[process.argv[2]]() ?? new Counter();
    const CALLS = 2e6;
    function time() {
      const start = performance.now();
      for (let i = 0; i < CALLS; i++) counter.add(i);
      return ((performance.now() - start) * 1e6) / CALLS;
    }
    console.log(Math.min(...Array.from({ length: 8 }, time)));`,
});

const sides = ['plain', 'byHand', 'intercepted', 'noAspect', 'proxied'].map((name) => [
  name,
  () => ({ ns: Number(node(dir, ['main.js', name]).stdout) }),
]);
const { plain, byHand, intercepted, noAspect, proxied } = inTurn(5, Object.fromEntries(sides));
report('A call through one interceptor / a wrapper by hand', intercepted.ns, byHand.ns, 'ns', 3);
report(
  'A method with no aspect, on an intercepted class / plain',
  noAspect.ns,
  plain.ns,
  'ns',
  1.05,
);
report('A method with no aspect, through createProxy / plain', proxied.ns, plain.ns, 'ns', 1.05);
