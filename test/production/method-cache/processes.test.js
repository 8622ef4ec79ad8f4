const { fork } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const ava = require('ava');
const ts = require('typescript');
const { Cacheable, cachePool, fileStore, memoryStore } = require('classy/cache');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { CLIENTS } = require('../../helpers/clients.js');
const { exec, output, project, temporaryFolder } = require('../../helpers/project.js');
const { serverFor, testOn, until } = require('../../helpers/servers.js');

const test = ava.serial;

test('entries in format 1 open whole', async (t) => {
  const app = project(t, {
    'main.js': `
      const assert = require('node:assert/strict');
      const { cachePool, configureCache, fileStore } = require('classy/cache');
      const { Library, VALUE, WRITTEN_AT, readAll } = require('./library.js');
      let now = WRITTEN_AT + 59_000;
      configureCache({ pools: { default: { layers: [fileStore('entries')] } }, clock: () => now });
      const library = new Library();
      const [first, second, third] = readAll(library);
      third.then((value) => {
        assert.deepEqual([first, second, value], [VALUE, VALUE, VALUE]);
        const runs = [library.runs];
        now += 1000;
        cachePool().invalidateTags('books');
        readAll(library);
        console.log(...runs, library.runs);
      });`,
  });
  for (const run of [app.node, app.hooked]) {
    fs.rmSync(app.file('entries'), { recursive: true, force: true });
    fs.cpSync(path.join(__dirname, '../../fixtures/format-1'), app.dir, { recursive: true });
    // The changelog's step for a class whose instances have state and share their entries.
    const library = fs.readFileSync(app.file('library.js'), 'utf8');
    fs.writeFileSync(
      app.file('library.js'),
      library.replaceAll('Cacheable({', '$& perInstance: false,'),
    );
    t.is(output(t, await run(['main.js'])), '0 2');
  }
});

test('namesakes keep their entries apart in every process, whichever comes first', async (t) => {
  const ownFile = (answer) => `
    const answer = '${answer}';
    class Repo { get() { return console.log('ran'), answer; } }
    require('classy/intercept').intercept(Repo, [require('classy/cache').Cacheable()]);
    module.exports = Repo;`;
  const wiredElsewhere = (answer) =>
    `module.exports = class Repo { get() { return console.log('ran'), '${answer}'; } }${answer === 'd' ? '; { class Repo {} }' : ''}`;
  const files = {
    'a.js': ownFile('a'),
    'b.js': ownFile('b'),
    'c.js': wiredElsewhere('c'),
    'd.js': wiredElsewhere('d'),
    'main.js': `
      const { Cacheable, configureCache, fileStore } = require('classy/cache');
      configureCache({ pools: { default: { layers: [fileStore(process.argv[3])] } } });
      for (const name of process.argv[2]) {
        const Class = require('./' + name);
        if (name > 'b') require('classy/intercept').intercept(Class, [Cacheable()]);
        console.log(new Class().get());
      }`,
  };
  for (const how of ['node', 'hooked']) {
    const dir = temporaryFolder(t);
    // Each run is in a folder of its own, as each deployment is.
    const run = async (order) =>
      output(t, await project(t, files)[how](['main.js', order, dir])).replace(/\n/g, ' ');
    t.is(await run('abcd'), 'ran a ran b ran c ran d');
    t.is(await run('dcba'), 'd c b a');
  }
});

const DECORATED = `
  import { CacheEvict, CacheUpdate, Cacheable, Memoize, NoMemoize } from 'classy/cache';
  let runs = 0;
  class Catalogue {
    @Cacheable({ pools: 'products', key: 'sku:{sku}', tags: ['product'], ttl: 300 })
    async get(sku) { return 'run' + ++runs; }
    @CacheUpdate({ pools: 'products', key: 'sku:{product.sku}' })
    async save(product) { return 'saved'; }
    @CacheEvict({ pools: 'products', key: 'sku:{product.sku}', tags: ['listing'] })
    async remove(product) {}
  }
  @Memoize()
  class Dice {
    rolls = 0;
    kept() { return ++this.rolls; }
    @NoMemoize() fresh() { return ++this.rolls; }
  }
  (async () => {
    const [shop, dice] = [new Catalogue(), new Dice()];
    const seen = [await shop.get('a'), await shop.get('a')];
    for (const change of ['save', 'remove']) seen.push(await shop[change]({ sku: 'a' }).then(() => shop.get('a')));
    console.log(...seen, dice.kept(), dice.kept(), dice.fresh(), dice.fresh());
  })();`;

test('the aspects work as decorators of both kinds', async (t) => {
  for (const experimentalDecorators of [false, true]) {
    const compilerOptions = { experimentalDecorators, target: 'es2022', module: 'commonjs' };
    const app = project(t, {
      'main.js': ts.transpileModule(DECORATED, { compilerOptions }).outputText,
    });
    t.is(output(t, await app.node(['main.js'])), 'run1 run1 saved run2 1 1 2 3');
  }
});

test('the environment turns caching, or only its reads, off', async (t) => {
  const app = project(t, {
    'main.js': `
      const { cached, collectEvents, configureCache } = require('classy/cache');
      configureCache({ mode: 'on' });
      let runs = 0;
      const [{ events }, counter] = [collectEvents(), cached({ next: () => ++runs })];
      console.log(counter.next(), counter.next(), ...events.map(({ type }) => type));`,
  });
  const run = (CLASSY_METHOD_CACHE) => app.node(['main.js'], { CLASSY_METHOD_CACHE });
  t.is(output(t, await run('')), '1 1 miss hit');
  t.is(output(t, await run('write-only')), '1 2 miss miss');
  t.is(output(t, await run('off')), '1 2');
  t.regex((await run('0')).stderr, /CLASSY_METHOD_CACHE must be 'on', 'write-only' or 'off'/);
});

test('memory stays bounded over many keys, and memoised instances are collected', async (t) => {
  const app = project(t, {
    'main.js': `
      const { CacheEvict, Cacheable, Memoize } = require('classy/cache');
      const { intercept } = require('classy/intercept');
      class Shop { get(id) { return id; } drop(id) {} self() { return this; } }
      intercept(Shop, { get: [Cacheable({ tags: 'of:{id}' })], drop: [CacheEvict({ key: '{id}', tags: 'x:{id}' })], self: [Memoize()] });
      const shop = new Shop();
      const heapAfter = (from, to) => {
        for (let id = from; id < to; id++) shop.get(id), shop.drop(id), id % 10 || new Shop().self();
        return gc(), process.memoryUsage().heapUsed;
      };
      console.log(-heapAfter(0, 30_000) + heapAfter(30_000, 150_000));`,
  });
  t.true(Number(output(t, await app.node(['--expose-gc', 'main.js']))) < 2e6);
});

test('a run that schedules the next does not keep its result alive', async (t) => {
  const app = project(t, {
    'main.js': `
      const { cached, configureCache, memoryStore } = require('classy/cache');
      configureCache({ pools: { default: { layers: [memoryStore({ max: 1 })] } } });
      const results = [];
      const poller = cached({
        busy: () => new Promise(() => {}),
        async poll(round) {
          setImmediate(() => (round < 100 ? poller.poll(round + 1) : (gc(), console.log(results.filter((ref) => ref.deref()).length))));
          return results[results.push(new WeakRef({})) - 1].deref();
        },
      });
      poller.busy();
      poller.poll(1);`,
  });
  t.true(Number(output(t, await app.node(['--expose-gc', 'main.js']))) < 5);
});

const PEER = path.join(__dirname, '../../helpers/cache-peer.js');

for (const name of ['file', ...Object.keys(CLIENTS)]) {
  const { kind } = CLIENTS[name] ?? {};
  (kind ? testOn(kind) : test)(
    `${name}: another process's eviction wins over a slow fill`,
    async (t) => {
      const remote = kind && (await serverFor(t, name));
      const where = remote ? remote.server.port : temporaryFolder(t);
      useCache(t, {
        default: { layers: [memoryStore(), remote ? await remote.open() : fileStore(where)] },
      });
      const peer = fork(PEER, [name, where], { execArgv: [] });
      t.teardown(() => peer.kill());
      await once(peer, 'message');
      const inPeer = (...command) => (peer.send(command), once(peer, 'message'));

      const shop = shopWith({ get: [Cacheable({ key: '{sku}', tags: 'product' })] });
      for (const [sku, ...eviction] of [
        ['a', 'delete', 'a'],
        ['b', 'invalidateTags', 'product'],
        ['c', 'clear'],
      ]) {
        const [reached, older] = [shop.holdNext(), shop.get(sku)];
        const release = await reached;
        await inPeer(...eviction);
        release();
        await older;
        t.false(await cachePool().has(sku));
      }

      const [reached, older] = [shop.holdNext(), shop.get('d')];
      const release = await reached;
      shop.prices.d = 1;
      await inPeer('delete', 'd');
      t.is(await shop.get('d'), 1);
      release();
      t.deepEqual([await older, await inPeer('get', 'd')], [0, [[1], undefined]]);

      if (kind !== 'redis') return;
      for (const change of [
        ['delete', 'd'],
        ['invalidateTags', 'product'],
        ['clear'],
        ['set', 'd', 2],
      ]) {
        await until(async () => (await shop.get('d'), cachePool().layer('memory').has('d')));
        await inPeer(...change);
        await until(() => !cachePool().layer('memory').has('d'));
      }
      t.is(await cachePool().get('d'), 2);
      // Its subscription must not keep it alive once it has closed its own client.
      peer.disconnect();
      t.deepEqual(await once(peer, 'exit'), [0, null]);
    },
  );
}

test('processes that start on one cold folder all keep what they store', async (t) => {
  const dir = temporaryFolder(t);
  const script = `
    const { cachePool, configureCache, fileStore } = require('classy/cache');
    configureCache({ pools: { default: { layers: [fileStore(process.argv[1])] } } });
    for (let id = 0; id < 30; id++) cachePool().set(process.argv[2] + id, id, { tags: ['tag' + id] });`;
  const names = [...'abcd'];
  for (const result of await Promise.all(
    names.map((name) => exec(process.execPath, ['-e', script, dir, name], { cwd: __dirname })),
  ))
    output(t, result);
  useCache(t, { default: { layers: [fileStore(dir)] } });
  for (const name of names) for (let id = 0; id < 30; id++) t.is(cachePool().get(name + id), id);
});
