const { scenario } = require('../../helpers/scenario.js');

const files = {
  'kinds.js': `
    import { promisify } from 'node:util';
    const memoize = (fn) => { const seen = new Map(); return (x) => seen.get(x) ?? seen.set(x, fn(x)).get(x); };
    const traced = (fn) => (...args) => fn(...args);
    function hidden(x = Math.abs(0)) { return 'real' + x; }
    export function declared(x) { return 'real' + x; }
    export const arrow = (x) => 'real' + x;
    export const expression = function (x) { return 'real' + x; };
    export const later = async (x) => 'real' + x;
    export const each = function* (x) { yield 'real' + x; };
    export const pattern = ({ length }, ...more) => 'real' + length;
    export const promised = promisify((x, done) => done(null, 'real' + x));
    export const remembered = memoize((x) => 'real' + x);
    export const wrapped = traced((x) => 'real' + x);
    const all = () => ({ hidden, declared, arrow, expression, later, each, pattern, promised, remembered, wrapped });
    const table = all();
    export const callInside = (name, ...args) => all()[name](...args);
    export const callStored = (name, ...args) => table[name](...args);`,
  'user.js': `
    import { declared, arrow, expression, later, each, pattern, promised, remembered, wrapped } from './kinds.js';
    export const callImported = (name, ...args) => ({ declared, arrow, expression, later, each, pattern, promised, remembered, wrapped })[name]?.(...args);`,
};

for (const target of ['a name before loading', 'a name', 'the function']) {
  scenario(
    `every kind of function is doubled by ${target}`,
    { files, env: { TARGET: target } },
    async ({ assert, callOriginal, clear, load, registerFunctionProxy }) => {
      const { TARGET } = process.env;
      const names = [
        'declared',
        'arrow',
        'expression',
        'later',
        'each',
        'pattern',
        'promised',
        'remembered',
        'wrapped',
        'hidden',
      ];
      const settled = async (result) => (result?.next ? [...result][0] : result);
      const early = TARGET.includes('before') ? undefined : await load('./kinds.js');
      for (const name of names) {
        const target =
          TARGET === 'the function' && name !== 'hidden' ? early[name] : `./kinds.js#${name}`;
        const double = async (...args) => `${name}(${args}) ${await settled(callOriginal())}`;
        assert.equal(registerFunctionProxy(target, double), double);
      }
      const [{ callInside, callStored }, { callImported }] = [
        await load('./kinds.js'),
        await load('./user.js'),
      ];
      for (const name of names) {
        for (const call of name === 'hidden'
          ? [callInside, callStored]
          : [callInside, callStored, callImported]) {
          assert.equal(await call(name, '1'), `${name}(1) real1`);
        }
      }
      clear();
      for (const name of names) assert.equal(await settled(callStored(name, '1')), 'real1');
    },
  );
}

scenario(
  'a reference in a closure is reached, and the double gets `this` and every argument',
  { files },
  async ({ assert, load, registerFunctionProxy, sinon }) => {
    const kinds = await load('./kinds.js');
    const held = Object.entries(kinds).map(([name, fn]) => [
      name,
      (...args) => fn.apply('self', args),
    ]);
    for (const [name, call] of held.filter(([name]) =>
      /^(declared|arrow|expression|later|promised|pattern)$/.test(name),
    )) {
      const stub = registerFunctionProxy(kinds[name], sinon.stub().returns('double'));
      assert.equal(await call({ length: 1 }, 2, 3), 'double');
      assert.deepEqual(stub.args, [[{ length: 1 }, 2, 3]]);
      if (!/arrow|later|pattern/.test(name)) assert.equal(String(stub.firstCall.thisValue), 'self');
    }
  },
);

scenario(
  'default exports, and the forms of CommonJS',
  {
    formats: ['module'],
    files: {
      'a.mjs': `export default function () { return 'real'; }`,
      'b.mjs': `export default async () => 'real';`,
      'c.cjs': `module.exports = function named() { return 'real'; };`,
      'd.cjs': `function send() { return 'real'; }\nmodule.exports = { send: () => send(), short() { return 'real'; } };`,
      'barrel.mjs': `export { default as a } from './a.mjs';\nexport { default as b } from './b.mjs';`,
      'use.mjs': `import { a, b } from './barrel.mjs';\nimport c from './c.cjs';\nimport d from './d.cjs';\nexport default [a, b, c, d.send, d.short];`,
    },
  },
  async ({ assert, callOriginal, registerFunctionProxy }) => {
    const targets = [
      './a.mjs#default',
      './barrel.mjs#b',
      './c.cjs#default',
      './d.cjs#send',
      'short',
    ];
    for (const target of targets)
      registerFunctionProxy(target, async () => `${target} ${await callOriginal()}`);
    const { default: all } = await import('./use.mjs');
    assert.deepEqual(
      await Promise.all(all.map((fn) => fn())),
      targets.map((target) => `${target} real`),
    );
  },
);

scenario(
  'a call in an import cycle, before its module has run, is doubled',
  {
    formats: ['module'],
    files: {
      'node_modules/ids/index.js': `exports.next = () => 'id';`,
      'a.js': `import { next } from 'ids';\nimport './b.js';\nexport function rate() { return 'real'; }\nexport function id() { return next(); }\nexport { next };`,
      'b.js': `import { id, next, rate } from './a.js';\nglobalThis.seen = [rate(), id(), next()];`,
    },
  },
  async ({ assert, registerFunctionProxy }) => {
    registerFunctionProxy('./a.js#rate', () => 'double');
    await import('./a.js');
    assert.deepEqual(globalThis.seen, ['double', 'id', 'id']);
  },
);

scenario(
  'scopes, recursion, spies and callbacks',
  {
    config: { strict: false },
    files: {
      'maths.js': `export function fact(n) { return n < 2 ? 1 : n * fact(n - 1); }\nexport function retry(task) { return 'real ' + task(); }`,
    },
  },
  async ({
    assert,
    callOriginal,
    load,
    registerFunctionProxy,
    scope,
    sinon,
    tick,
    warningsFrom,
  }) => {
    const { fact, retry } = await load('./maths.js');
    const later = async () => (await tick(), fact(3));
    const within = (answer) => scope(() => registerFunctionProxy(fact, () => answer) && later());
    assert.deepEqual(await Promise.all([within('a'), within('b'), later()]), ['a', 'b', 6]);

    const outside = tick().then(() => fact(1));
    const [warning] = await warningsFrom(() =>
      scope(() => registerFunctionProxy(fact, () => 0) && outside),
    );
    assert.equal(warning.code, 'CLASSY_UNUSED_DOUBLE');

    for (const double of [sinon.spy(() => callOriginal()), sinon.spy(fact)]) {
      registerFunctionProxy(fact, double);
      assert.deepEqual([fact(3), double.args], [6, [[3], [2], [1]]]);
    }
    registerFunctionProxy(fact, (n) => (n === 2 ? 1000 : callOriginal()));
    assert.equal(fact(3), 3000);
    registerFunctionProxy(fact, (n) => -fact(n));
    assert.equal(fact(1), -1);
    registerFunctionProxy(retry, (task) => `double ${task()}`);
    assert.equal(
      retry(() => retry(() => 1)),
      'double double 1',
    );
  },
);

scenario(
  'what cannot be reached throws as it is registered',
  {
    config: { strict: false, exclude: 'vendor.js' },
    files: {
      ...files,
      'vendor.js': 'export function old() { return 1; }',
      'second.js': 'export const arrow = () => {};',
    },
  },
  async ({ assert, clear, fails, load, registerFunctionProxy, warningsFrom }) => {
    const refused = (target, code, pattern) =>
      fails(() => registerFunctionProxy(target, () => {}), `CLASSY_${code}`, pattern);
    registerFunctionProxy('./kinds.js#arow', () => {});
    assert.match(
      (await warningsFrom(clear))[0].message,
      /matched no function\. Did you mean arrow/,
    );

    const [{ old }] = [
      await load('./vendor.js'),
      await load('./kinds.js'),
      await load('./second.js'),
    ];
    class Mailer {
      send() {}
    }
    refused('./kinds.js#arow', 'UNMATCHED_NAME', /Did you mean arrow/);
    refused('./nothing.js#a', 'UNMATCHED_NAME', /no module '\.\/nothing\.js'.*project root/);
    refused('arrow', 'AMBIGUOUS_NAME', /second\.js#arrow/);
    refused('./vendor.js#old', 'NOT_INTERCEPTED', /excluded/);
    refused('node:fs#readFileSnyc', 'UNMATCHED_NAME', /Did you mean readFileSync/);
    refused(() => 'a closure', 'NOT_INTERCEPTED', /top level/);
    refused(Mailer, 'NOT_INTERCEPTED', /a class\. Use registerProxy/);
    refused(new Mailer().send, 'NOT_INTERCEPTED', /member of a class/);
    refused(undefined, 'INVALID_ARGUMENT', /must be a function/);
    refused(old, 'NOT_INTERCEPTED', /vendor\.js is excluded/);
    fails(
      () => registerFunctionProxy(old, {}),
      'CLASSY_INVALID_ARGUMENT',
      /double must be a function/,
    );
  },
);

scenario(
  'a double for a name follows the function that the program assigns to it',
  {
    files: {
      'slot.js': `
        let handle = () => 'first';
        const second = () => 'second';
        export const swap = () => { handle = second; };
        export const run = () => handle();`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy, warningsFrom }) => {
    const { run, swap } = await load('./slot.js');
    registerFunctionProxy('./slot.js#handle', () => 'double');
    assert.equal(run(), 'double');
    assert.deepEqual(await warningsFrom(clear), []);

    registerFunctionProxy('./slot.js#handle', () => 'double');
    swap();
    assert.equal(run(), 'double');
    assert.deepEqual(await warningsFrom(clear), []);
    assert.equal(run(), 'second');

    registerFunctionProxy('./slot.js#handle', () => 'double');
    assert.equal(run(), 'double');
    assert.deepEqual(await warningsFrom(clear), []);
  },
);
