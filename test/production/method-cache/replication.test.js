const { fork } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { testOn, until } = require('../../helpers/servers.js');
const { TOPOLOGIES } = require('../../helpers/topologies.js');

const test = testOn('redis');
// In a spread pool, the third is on the master that has a replica.
const KEYS = ['a', 'b', 'g', 'd'];

async function startPeer(t, ...settings) {
  const file = path.join(__dirname, '../../helpers/replicated-peer.js');
  const child = fork(file, [JSON.stringify(settings)], { execArgv: [] });
  t.teardown(() => child.kill('SIGKILL'));
  const ended = once(child, 'exit').then(([code]) => Promise.reject(Error(`Exit code ${code}`)));
  const answer = async () => (await Promise.race([once(child, 'message'), ended]))[0];
  await answer();
  const ask = (...command) => (child.send(command), answer());
  return Object.assign(ask, { child });
}

/** A reader and a writer, each in a process of its own. */
async function startApp(t, name, options, storeOptions) {
  const servers = await TOPOLOGIES[name].start(t);
  const [reader, writer] = await Promise.all(
    [0, 1].map(() => startPeer(t, name, servers.seeds, options, storeOptions)),
  );
  const prices = Object.fromEntries(KEYS.map((key) => [key, 0]));
  const read = (key) => reader('get', key, prices[key]);
  const change = (key) => (prices[key]++, writer('evict', key));
  let turn = 0;
  const app = {
    ...servers,
    reader,
    writer,
    prices,
    read,
    change,
    work: async (key = KEYS[turn++ % 3]) => (await read(key), change(key)),
    /** What was computed during an outage is in memory alone, and a hit would leave it so. */
    cache: (key) =>
      until(async () => {
        if (!(await reader('holds', key, 'redis'))) await reader('forget', key);
        await read(key);
        return (await reader('holds', key, 'memory')) && reader('holds', key, 'redis');
      }),
    /** With no TTL, a stale entry would stay for good. */
    async assertCurrent() {
      await until(() => writer('evict', 'other'));
      for (const key of KEYS) {
        const isCurrent = async () => (await read(key)) === prices[key];
        await until(isCurrent);
        await app.cache(key);
        await until(isCurrent);
        await app.cache(key);
        await until(() => change(key));
        await until(isCurrent);
      }
    },
  };
  for (const key of KEYS) await app.cache(key);
  return app;
}

const isPromoted = async ({ replica }) =>
  /role:master/.test(await replica.admin.info('replication'));

for (const [name, { start }] of Object.entries(TOPOLOGIES)) {
  test(`${name}: a master that restarts from a snapshot brings back no evicted entry`, async (t) => {
    const app = await startApp(t, name);
    // Or else it would take the master's place.
    await app.replica.kill();
    await app.master.admin.save();
    for (const key of KEYS) await app.change(key);
    await app.master.kill();
    await app.master.start();
    await t.notThrowsAsync(app.assertCurrent());
  });

  test(`${name}: evictions reach memory, and go on doing so after a frozen master is replaced`, async (t) => {
    const app = await startApp(t, name);
    await app.assertCurrent();
    t.deepEqual([await app.reader('errors'), await app.writer('errors')], [[], []]);
    t.deepEqual(
      (await app.master.admin.keys('*')).filter((key) => !key.startsWith('app:classy:{default}:')),
      [],
    );

    // The replica misses an eviction that the master has confirmed.
    await app.cache('d');
    await app.master.admin.call('wait', 1, 5000);
    await app.replica.admin.config('SET', 'masterauth', 'wrong', 'masteruser', 'nobody');
    await app.replica.admin.client('KILL', 'TYPE', 'master');
    t.true(await app.change('d'));
    await app.master.freeze();
    await until(async () => (await app.work(), isPromoted(app)));
    await app.assertCurrent();
    app.master.thaw();
    await sleep(300);
    await app.assertCurrent();
  });

  if (start.name !== 'startCluster') continue;

  test(`${name}: a master's death and a slot's migration leave nothing stale`, async (t) => {
    const app = await startApp(t, name);
    await app.master.kill();
    await until(async () => (await app.work(), isPromoted(app)));
    await app.assertCurrent();

    const moved = await startApp(t, name);
    await moved.migrate(async () => {
      t.true(await moved.change('a'));
      await until(async () => (await moved.read('a')) === moved.prices.a);
    });
    t.true(await moved.reader('holds', 'd', 'redis'));
    await moved.assertCurrent();
    t.deepEqual([await moved.reader('errors'), await moved.writer('errors')], [[], []]);
    moved.reader.child.disconnect();
    t.deepEqual(await once(moved.reader.child, 'exit'), [0, null]);
  });
}

test('a client that stays on a replaced master is not used, and is told why', async (t) => {
  const app = await startApp(t, 'ioredis Sentinel', { failoverDetector: false });
  await app.master.freeze();
  await until(async () => /failoverDetector/.test(await app.reader('errors')));
  app.master.thaw();
  app.prices.a++;
  for (let round = 0; round < 10; round++, await sleep(50)) t.is(await app.read('a'), app.prices.a);
});

for (const name of ['ioredis Cluster', 'redis cluster']) {
  test(`${name}: a spread pool serves nothing that a replaced master had evicted`, async (t) => {
    const app = await startApp(t, name, undefined, { spread: true });
    await app.master.admin.call('wait', 1, 5000);
    await app.replica.admin.config('SET', 'masterauth', 'wrong', 'masteruser', 'nobody');
    await app.replica.admin.client('KILL', 'TYPE', 'master');
    t.true((await app.master.admin.keys('*}{default}:entry:*')).length > 0);
    for (const key of KEYS) t.true(await app.change(key));
    await app.master.kill();
    await until(
      async () => (await app.read('other'), await app.writer('evict', 'other'), isPromoted(app)),
    );
    await app.assertCurrent();
  });
}

test('what an eviction left in the shards, while the server had no mark of them, is not copied into memory', async (t) => {
  const { seeds, masters } = await TOPOLOGIES['ioredis Cluster'].start(t);
  const [spread, whole] = await Promise.all(
    [true, false].map((is) => startPeer(t, 'ioredis Cluster', seeds, undefined, { spread: is })),
  );
  await until(async () => (await spread('get', 'a', 'old'), spread('holds', 'a', 'redis')));
  for (const { admin } of masters) await admin.del('app:classy:{default}:spread').catch(() => 0);
  await whole('evict', 'a');
  await until(async () => !(await spread('holds', 'a', 'memory')));
  t.is(await spread('get', 'a', 'new'), 'new');
});
