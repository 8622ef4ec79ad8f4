// Whose entries a generated key finds, across processes and builds.
const test = require('ava');
const esbuild = require('esbuild');
const { Cacheable, cached } = require('classy/cache');
const { intercept, Log } = require('classy/intercept');
const { output, project } = require('../../helpers/project.js');

const SHARED = `
const { Cacheable, cached, configureCache, fileStore } = require('classy/cache');
const { intercept } = require('classy/intercept');
configureCache({ pools: { default: { layers: [fileStore('stored')] } } });
const [, , ...tenants] = process.argv;`;

const UNSOUND = {
  'an instance': `
class Repo { constructor(tenant) { this.db = { tenant }; } get() { return this.db.tenant; } }
console.log(cached(new Repo(tenants[0])).get());`,
  'an instance with private state': `
class Repo { #tenant = tenants[0]; get() { return this.#tenant; } }
console.log(cached(new Repo()).get());`,
  'an object of closures': `
const repo = { get: () => tenants[0] };
intercept(repo, [Cacheable()]);
console.log(repo.get());`,
  'a class from a function': `
function make(tenant) {
  class Repo { get() { return tenant; } }
  intercept(Repo, [Cacheable()]);
  return new Repo();
}
console.log(make(tenants[0]).get());`,
  'a class from a function in another file': `
const Repo = require('./make.js')(tenants[0]);
intercept(Repo, [Cacheable()]);
console.log(new Repo().get());`,
  'a subclass from a function': `
class Base { get() { return this.tenant(); } }
intercept(Base, { get: [Cacheable()] });
console.log(new (require('./make.js')(tenants[0], Base).Sub)().get());`,
  'the first class of a loop': `
const classes = [];
for (const tenant of tenants) {
  class Repo { get() { return tenant; } }
  intercept(Repo, [Cacheable()]);
  classes.push(Repo);
}
console.log(new classes[0]().get());`,
};
const MAKE = `
module.exports = (tenant, Base = Object) => {
  class Repo { get() { return tenant; } }
  Repo.Sub = class Sub extends Base { tenant() { return tenant; } };
  return Repo;
};`;

for (const [title, program] of Object.entries(UNSOUND)) {
  test(`${title} keeps its entries private, and says so`, async (t) => {
    for (const how of ['node', 'hooked']) {
      const app = project(t, { 'main.js': SHARED + program, 'make.js': MAKE });
      for (const tenants of [
        ['a', 'b'],
        ['b', 'a'],
      ]) {
        const { stdout, stderr } = await app[how](['main.js', ...tenants]);
        t.is(stdout.trim(), tenants[0], how);
        t.is(stderr.match(/CLASSY_PRIVATE_KEYS.*give it a namespace/g)?.length, 1, stderr);
      }
    }
  });
}

test('what is the same in each process keeps the key that it has always had', async (t) => {
  const app = project(t, {
    'package.json': '{ "name": "app" }',
    'far.js': `class Far { get() { return 1; } }\nmodule.exports = { Far };`,
    'main.js': `${SHARED}
const { cacheEntry } = require('classy/cache');
const { Far } = require('./far.js');
class Near { get() {} }
class Sub extends Near {}
class Plain { get() {} }
function main() {
  for (const Class of [Near, Far]) intercept(Class, [Cacheable()]);
  const objects = [new Near(), new Sub(), new Far(), cached(new Plain()), cached({ get() {} }, { namespace: 'a' })];
  console.log(objects.map((object) => cacheEntry(object, 'get').key).join(' '));
}
main();`,
  });
  // As 63c4eca printed them.
  t.is(
    output(t, await app.node(['main.js'])),
    '%:Near@72266ad84386.get() %:Sub@72266ad84386.get() %:Far@fc76fa5dc3d7.get() %:Plain@40063c700f77.get() %:a.get()',
  );
});

test("a bundled class shares entries within one build, and never gets another class's", async (t) => {
  const repository = (table) => `
    import { Cacheable } from 'classy/cache';
    const table = String('${table}');
    export class Repository { @Cacheable() find() { return console.log('ran'), table; } }`;
  const main = (order) => `
    ${order.map((name) => `import { Repository as ${name} } from './${name}';`).join('')}
    import { configureCache, fileStore } from 'classy/cache';
    import { Log, intercept } from 'classy/intercept';
    import * as lazy from 'classy/lazy';
    configureCache({ pools: { default: { layers: [fileStore('stored')] } } });
    intercept(users, [Log()]);
    console.log(new users().find(), new orders().find(), Object.keys(lazy).length > 0);`;

  for (const options of [
    {},
    { minify: true },
    { minify: true, keepNames: true },
    { external: ['classy'] },
  ]) {
    const app = project(t, { 'users.ts': repository('users'), 'orders.ts': repository('orders') });
    for (const order of [
      ['users', 'orders'],
      ['orders', 'users'],
    ]) {
      app.write('main.ts', main(order));
      const { metafile } = await esbuild.build({
        absWorkingDir: app.dir,
        entryPoints: ['main.ts'],
        outfile: 'server.mjs',
        bundle: true,
        format: 'esm',
        platform: 'node',
        target: 'node20',
        metafile: true,
        ...options,
      });
      t.deepEqual(
        Object.keys(metafile.inputs).filter((file) => /babel|dist.(?:runtime|rewrite)/.test(file)),
        [],
      );
      t.is(output(t, await app.node(['server.mjs'])), 'ran\nran\nusers orders true');
      t.is(output(t, await app.node(['server.mjs'])), 'users orders true');
    }
  }
});

test("Rollup's numbered variables mark a bundle", async (t) => {
  const repository = (table, suffix) => `
const table${suffix} = '${table}';
let Repo${suffix} = class Repo { find() { return table${suffix}; } };
intercept(Repo${suffix}, [Cacheable()]);
const ${table} = new Repo${suffix}();`;
  const app = project(t, {});
  for (const [first, second] of [
    ['users', 'orders'],
    ['orders', 'users'],
  ]) {
    const uses = 'console.log(users.find(), orders.find());';
    app.write('main.js', SHARED + repository(first, '$1') + repository(second, '') + uses);
    t.is(output(t, await app.node(['main.js'])), 'users orders');
  }
});

const tenants = new WeakMap();
/** Each makes a class whose instances keep a tenant in some way. */
const STATEFUL = {
  field: () =>
    class {
      constructor(tenant) {
        this.tenant = tenant;
      }
      get() {
        return this.tenant;
      }
    },
  '#private field': () =>
    class {
      #tenant;
      set tenant(name) {
        this.#tenant = name;
      }
      get() {
        return this.#tenant;
      }
    },
  'injected object': () =>
    class {
      request = {};
      set tenant(name) {
        this.request.tenant = name;
      }
      get() {
        return this.request.tenant;
      }
    },
  WeakMap: () =>
    class {
      set tenant(name) {
        tenants.set(this, name);
      }
      get() {
        return tenants.get(this);
      }
    },
  'later field': () =>
    class {
      get() {
        return this.tenant;
      }
    },
};

for (const [way, makeClass] of Object.entries(STATEFUL)) {
  test(`instances with a tenant in a ${way} share entries only when told to`, (t) => {
    const answers = (options) => {
      const Repo = makeClass();
      intercept(Repo, { get: [Cacheable(options)] });
      return ['a', 'b'].map((tenant) => Object.assign(new Repo(), { tenant }).get()).join('');
    };
    const apart = [{}, { keyGenerator: () => way }, { perInstance: true, namespace: way }];
    t.deepEqual(apart.map(answers), ['ab', 'ab', 'ab']);
    t.deepEqual([{ perInstance: false }, { namespace: way }, { key: way }].map(answers), [
      'aa',
      'aa',
      'aa',
    ]);
  });
}

test('instances with no state share entries, until one is given some', (t) => {
  let runs = 0;
  class Rates {
    get() {
      return `${this.tenant ?? 'all'} ${++runs}`;
    }
  }
  intercept(Rates, [Cacheable()]);
  const [first, second] = [new Rates(), new Rates()];
  intercept(second, [Log()]);
  t.deepEqual([first.get(), second.get()], ['all 1', 'all 1']);
  first.tenant = 'a';
  t.deepEqual([first.get(), first.get(), second.get()], ['a 2', 'a 2', 'all 1']);
  t.throws(() => Cacheable({ key: 'a', perInstance: true }), {
    message: /perInstance is for generated keys/,
  });
});

test("an instance's own entries in a store are warned of, and do not stay for good", async (t) => {
  const main = `${SHARED}
    class Repo { tenant = 'a'; get() {} }
    intercept(Repo, [Cacheable()]);
    const repo = new Repo();
    repo.get();
    console.log(Math.ceil(require('classy/cache').cacheEntry(repo, 'get').layers()[0].ttl / 60));`;
  const { stdout, stderr } = await project(t, { 'main.js': main }).node(['main.js']);
  t.is(stdout, '60\n');
  t.regex(stderr, /CLASSY_PRIVATE_KEYS.*perInstance: false/);
});

test("an argument's key has its public fields beside its toJSON", (t) => {
  class Query {
    #id = 1;
    constructor(tenant) {
      this.tenant = tenant;
    }
    toJSON() {
      return this.#id;
    }
  }
  const repo = cached({ find: (query) => query.tenant });
  t.deepEqual([repo.find(new Query('a')), repo.find(new Query('b'))], ['a', 'b']);
});
