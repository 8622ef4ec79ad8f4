const { scenario } = require('../../helpers/scenario.js');

const files = {
  'node_modules/ids/package.json':
    '{ "name": "ids", "exports": { "import": "./index.mjs", "require": "./index.cjs" } }',
  'node_modules/ids/next.mjs': `function next() { return 'real'; }\nexport default next;`,
  'node_modules/ids/index.mjs': `export { default as next } from './next.mjs';\nexport const other = () => 'real';\nexport let impl = () => 1;\nexport const upgrade = () => { ({ impl } = { impl: () => 2 }); };`,
  'node_modules/ids/index.cjs': `
    const inner = { next: function next() { return 'real'; } };
    Object.defineProperty(exports, '__esModule', { value: true });
    Object.defineProperty(exports, 'next', { enumerable: true, get: function () { return inner.next; } });
    exports.other = () => 'real';`,
  'node_modules/ms/index.js': `module.exports = () => 'real';`,
  'barrel.mjs': `export { next, next as again } from 'ids';`,
  'second.mjs': `import { next } from 'ids';\nexport { next };\nexport * as all from 'ids';`,
  'stars.mjs': `export * from './barrel.mjs';\nexport * from './second.mjs';`,
  'esm.mjs': `
    import { next, next as renamed } from 'ids';
    import * as ids from 'ids';
    import ms from 'ms';
    import { again } from './barrel.mjs';
    import { next as starred, all } from './stars.mjs';
    class Holder { static next = next; }
    const name = 'ids';
    const kept = { list: [next] };
    export const atLoad = next();
    export const calls = [() => next(), () => [0].map(renamed)[0], () => ids.next(), () => again(), () => starred(), () => all.next(), () => Holder.next(), async () => (await import(name)).next(), () => kept.list[0](), async () => (await import('ids')).next()];
    export const callMs = () => ms();`,
  'cjs.cjs': `
    const { next } = require('ids'); // No eval here.
    const ids = require('ids');
    const ms = require('ms');
    try { var optional = require('ids').next; } catch {}
    exports.atLoad = next();
    exports.calls = [() => optional(), () => next(), () => ids.next(), () => (0, ids.next)(), () => require('ids').next()];
    exports.callMs = () => ms() + require('ms')();`,
};

for (const target of ['a name before loading', 'a name', 'the function']) {
  scenario(
    `a dependency's function is doubled by ${target}, however it was imported`,
    { files, env: { TARGET: target } },
    async ({ assert, callOriginal, clear, load, registerFunctionProxy }) => {
      const { TARGET } = process.env;
      const loadAll = async () => [await import('./esm.mjs'), (await import('./cjs.cjs')).default];
      if (!TARGET.includes('before')) await loadAll();
      const ms = TARGET === 'the function' && (await load('ms'));
      registerFunctionProxy(
        ms ? (await load('ids')).next : 'ids#next',
        () => `double ${callOriginal()}`,
      );
      registerFunctionProxy(ms ? (ms.default ?? ms) : 'ms#default', () => 'ms');
      const [esm, cjs] = await loadAll();
      const answers = () => Promise.all([...esm.calls, ...cjs.calls].map((call) => call()));
      assert.deepEqual(await answers(), Array(15).fill('double real'));
      assert.deepEqual([esm.callMs(), cjs.callMs()], ['ms', 'msms']);
      assert.deepEqual(
        [esm.atLoad, cjs.atLoad],
        Array(2).fill(TARGET.includes('before') ? 'double real' : 'real'),
      );
      clear();
      assert.deepEqual(await answers(), Array(15).fill('real'));
    },
  );
}

scenario(
  'an import stays live, and a double reaches a reassigned export and one that a cycle passes on',
  {
    formats: ['module'],
    files: {
      ...files,
      'live.mjs': `import { impl, upgrade } from 'ids';\nexport const run = () => [impl(), upgrade(), impl()];`,
      'star.mjs': `export * from 'ids';\nimport './far.mjs';`,
      'far.mjs': `import { other } from './star.mjs';\nexport const run = () => other();`,
    },
  },
  async ({ assert, clear, registerFunctionProxy }) => {
    const live = await import('./live.mjs');
    assert.deepEqual(live.run(), [1, undefined, 2]);
    registerFunctionProxy('ids#impl', () => 'double');
    assert.deepEqual(live.run(), ['double', undefined, 'double']);
    const far = await import('./far.mjs');
    registerFunctionProxy('ids#other', () => 'double');
    assert.equal(far.run(), 'double');
    clear();
    assert.deepEqual(live.run(), [2, undefined, 2]);
  },
);

scenario(
  'a package that a top-level await has imported',
  {
    formats: ['module'],
    files: {
      ...files,
      'lazy.mjs': `const ids = await import('ids');\nconst { other: renamed } = await import('ids');\nexport const run = () => [ids.next(), renamed()];`,
    },
  },
  async ({ assert, registerModuleProxy }) => {
    const { run } = await import('./lazy.mjs');
    registerModuleProxy('ids', { next: () => 'a', other: () => 'b' });
    assert.deepEqual(run(), ['a', 'b']);
  },
);

scenario(
  "clear() tells of an excluded file that keeps a dependency's function",
  {
    config: { strict: false, exclude: 'legacy' },
    files: {
      ...files,
      'legacy/id.js': `import { next } from 'ids';\nexport const id = () => next();`,
      'legacy/other.js': `import { other } from 'ids';\nexport const id = () => other();`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy, warningsFrom }) => {
    const { next } = await load('ids');
    await import('./esm.mjs');
    await load('./legacy/other.js');
    registerFunctionProxy('ids#next', () => 'double');
    assert.equal((await load('ids')).next(), 'double');
    assert.deepEqual(await warningsFrom(clear), []);

    const { id } = await load('./legacy/id.js');
    for (const target of ['ids#next', next]) {
      registerFunctionProxy(target, () => 'double');
      assert.deepEqual([id(), (await load('ids')).next()], ['real', 'double']);
      const [{ code, message }] = await warningsFrom(clear);
      assert.match(
        code + message,
        /^CLASSY_NOT_INTERCEPTED.*legacy\/id\.js imports it and is excluded/,
      );
    }
  },
);

scenario(
  "a dependency's function is reached through a project file that has other imports too",
  {
    formats: ['module'],
    files: {
      ...files,
      'tools.js': `import ms from 'ms';\nimport { next, other } from 'ids';\nexport { ms, next, other };\nexport const alias = next;`,
      'user.js': `import { next, alias, other } from './tools.js';\nimport * as tools from './tools.js';\nexport const uses = () => [next(), alias(), tools.next(), other()];`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy }) => {
    const { uses } = await load('./user.js');
    registerFunctionProxy('ids#next', () => 'double');
    assert.deepEqual(uses(), ['double', 'double', 'double', 'real']);
    clear();
    assert.deepEqual(uses(), ['real', 'real', 'real', 'real']);
  },
);

const MANY = Array.from({ length: 2500 }, (_, id) => `f${id}`);

scenario(
  'a function is reached in a package with thousands of exports',
  {
    files: {
      'node_modules/huge/package.json':
        '{ "exports": { "import": "./index.mjs", "require": "./index.js" } }',
      'node_modules/huge/index.mjs': MANY.map(
        (name) => `export const ${name} = () => 'real';`,
      ).join(''),
      'node_modules/huge/index.js': `
        for (const name of ${JSON.stringify(MANY)}) {
          const value = () => 'real';
          Object.defineProperty(exports, name, { enumerable: true, get: () => value });
        }`,
      'user.js': `import * as huge from 'huge';\nexport const use = () => huge.f7();`,
    },
  },
  async ({ assert, clear, load, registerFunctionProxy }) => {
    const { use } = await load('./user.js');
    registerFunctionProxy('huge#f7', () => 'double');
    assert.equal(use(), 'double');
    clear();
    assert.equal(use(), 'real');
  },
);

const UNLISTED = {
  instance: `module.exports = new (class { send() { return 'real'; } })();`,
  emitter: `module.exports = Object.assign(new (require('node:events'))(), { send: () => 'real' });`,
  inherited: `module.exports = Object.create({ send: () => 'real' });`,
  lazy: `let kept;\nObject.defineProperty(exports, 'send', { enumerable: true, get: () => (kept ??= () => 'real') });`,
  proxied: `const send = () => 'real';\nmodule.exports = new Proxy({}, { get: (_, key) => (key === 'send' ? send : undefined) });`,
};

scenario(
  'an export is reached on an instance, a prototype, a lazy getter and a proxy',
  {
    formats: ['commonjs'],
    files: {
      ...Object.fromEntries(
        Object.entries(UNLISTED).map(([name, text]) => [`node_modules/${name}/index.js`, text]),
      ),
      'user.js': Object.keys(UNLISTED)
        .map(
          (name) =>
            `const ${name} = require('${name}');\nexports.${name} = () => [${name}.send(), require('${name}').send()].join();`,
        )
        .join('\n'),
    },
  },
  async ({ assert, clear, load, registerFunctionProxy, registerModuleProxy }) => {
    const send = () => 'double';
    for (const [name, use] of Object.entries(await load('./user.js'))) {
      const ways = [() => registerFunctionProxy(`${name}#send`, send)];
      // A proxy lists no exports, so a module's double is told that it has none.
      if (name !== 'proxied')
        ways.push(() => registerModuleProxy(name, { send }, { partial: true }));
      for (const register of ways) {
        register();
        assert.equal(use(), 'double,double', name);
        clear();
        assert.equal(use(), 'real,real', name);
      }
    }
  },
);
