const { setImmediate: tick } = require('node:timers/promises');
const test = require('ava');
const { createProxy, defineInterceptor } = require('classy/intercept');
const { fault } = require('../../helpers/production.js');

const boom = new Error('boom');
const divide = (a, b) => {
  if (b === 0) throw boom;
  return a / b;
};
const KINDS = {
  synchronous: divide,
  async: async (a, b) => (await tick(), divide(a, b)),
  'promise-returning': (a, b) => tick().then(() => divide(a, b)),
};

// One interceptor takes a shorter path than several.
for (const padding of [[], [{ prefix() {}, suffix() {} }]]) {
  for (const [kind, run] of Object.entries(KINDS)) {
    const title = (text) => `${text} (${kind}, ${padding.length + 1} or more interceptors)`;
    const wrapped = (...steps) =>
      createProxy({ run }, [...steps, ...padding].map(defineInterceptor));

    test(title('a step sees the call, and its outcome once there is one'), async (t) => {
      const seen = [];
      const proxy = wrapped({
        prefix(call) {
          call.state.given = call.args[0];
          call.args[0] *= 2;
        },
        suffix: ({ instance, method, args, result, threw, error, state }) =>
          void seen.push([instance.run === run, method, args, result, threw, error, state.given]),
      });
      const result = proxy.run(3, 2);
      t.is(result instanceof Promise, kind !== 'synchronous');
      t.is(await result, 3);
      await t.throwsAsync(async () => proxy.run(1, 0), { is: boom });
      t.deepEqual(seen, [
        [true, 'run', [6, 2], 3, false, undefined, 3],
        [true, 'run', [2, 0], undefined, true, boom, 1],
      ]);
    });

    test(title('an early return skips the method and the suffix steps'), async (t) => {
      const proxy = wrapped({ prefix: (call) => call.return(undefined), suffix: () => t.fail() });
      t.is(await proxy.run(1, 0), undefined);
    });

    test(title('a suffix step replaces the result, swallows or throws'), async (t) => {
      const proxy = wrapped({ suffix: (call) => call.return(call.threw ? 'none' : -call.result) });
      t.deepEqual([await proxy.run(4, 2), await proxy.run(4, 0)], [-2, 'none']);
      await t.throwsAsync(async () => wrapped({ suffix: () => divide(1, 0) }).run(1, 1), {
        is: boom,
      });
    });

    test(title('a prefix step that throws stops the method'), async (t) => {
      const seen = [];
      const proxy = wrapped({
        prefix: () => divide(1, 0),
        suffix: (call) => void seen.push(call.error),
      });
      await t.throwsAsync(async () => proxy.run(1, 1), { is: boom });
      t.deepEqual(seen, [boom]);
    });
  }
}

test('prefix and suffix priorities are separate, and the higher runs first', (t) => {
  const seen = [];
  const step = (name, prefixPriority, suffixPriority) =>
    defineInterceptor({
      prefix: () => seen.push(`>${name}`),
      suffix: () => seen.push(`<${name}`),
      prefixPriority,
      suffixPriority,
    });
  createProxy({ run() {} }, [step('a', -1, 5), step('b', 2, 1), step('c'), step('d')]).run();
  t.is(seen.join(' '), '>b >c >d >a <a <b <c <d');
});

test('an async method waits for async steps, and a synchronous one says that it cannot', async (t) => {
  class Doubling {
    factor = 2;
    async prefix(call) {
      await tick();
      call.args[0] *= this.factor;
    }
    async suffix(call) {
      await tick();
      if (!call.threw) call.return(call.result + 1);
    }
  }
  const proxy = createProxy({ ...KINDS }, [defineInterceptor(new Doubling())]);
  t.is(await proxy.async(3, 2), 4);
  t.throws(() => proxy.synchronous(3, 2), fault('CLASSY_SYNCHRONOUS_METHOD', /synchronous.*async/));
});

test('a thrown undefined is still an exception', async (t) => {
  const proxy = createProxy({ run: () => Promise.reject() }, [defineInterceptor({ suffix() {} })]);
  t.deepEqual(await Promise.allSettled([proxy.run()]), [{ status: 'rejected', reason: undefined }]);
});

test('a query builder is not run, and a promise keeps what was added to it', (t) => {
  const builder = { then: () => t.fail() };
  const abort = () => {};
  const target = { query: () => builder, fetch: () => Object.assign(tick(), { abort }) };
  const proxy = createProxy(target, [defineInterceptor({ suffix() {} })]);
  t.is(proxy.query(), builder);
  t.is(proxy.fetch().abort, abort);
});
