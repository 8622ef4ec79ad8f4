// Servers that restart, connections that drop, and what each client does about that.
const { cachePool, memcachedStore, memoryStore, redisStore } = require('classy/cache');
const { useCache } = require('../../helpers/cache.js');
const { CLIENTS } = require('../../helpers/clients.js');
const { temporaryFolder } = require('../../helpers/project.js');
const { HOST, relayTo, serverFor, testOn, until } = require('../../helpers/servers.js');

async function isCaching() {
  const read = () => cachePool().getOrSet('probe', Math.random);
  return (await read()) === (await read());
}

for (const name of ['ioredis', 'redis']) {
  const test = testOn('redis');

  /** Evicts one entry after the last snapshot, and then restarts the server. */
  async function restartAfterEviction(t, ...settings) {
    const after = ['--save', '3600 1', ...settings];
    const { server, open } = await serverFor(t, name, { cwd: temporaryFolder(t), after });
    const store = await open();
    useCache(t, { default: { layers: [memoryStore(), store] } });
    await cachePool().set('role', 'admin');
    await (name === 'redis' ? store.client.sendCommand(['save']) : store.client.save());
    await cachePool().delete('role');
    await server.kill();
    await server.start();
    t.truthy((await (await open()).get(['{default}:entry:role']))[0]);
    return open;
  }

  for (const [how, settings] of Object.entries({
    'by its id': [],
    'where INFO is denied': ['--user', 'default', 'on', 'nopass', '~*', '&*', '+@all', '-info'],
  })) {
    test(`${name}: a process that sees Redis restart from a snapshot serves nothing that was evicted, ${how}`, async (t) => {
      await restartAfterEviction(t, ...settings);
      t.false(await cachePool().has('role'));
      await until(isCaching);
      t.false(await cachePool().has('role'));
    });
  }

  test(`${name}: nor does a process that connects after the restart`, async (t) => {
    const open = await restartAfterEviction(t);
    useCache(t, { default: { layers: [await open()] } });
    t.false(await cachePool().has('role'));
  });

  test(`${name}: a lost connection with no restart costs no entry`, async (t) => {
    const { server, open } = await serverFor(t, name);
    const relay = await relayTo(server);
    useCache(t, { default: { layers: [await open({}, relay.port)] } });
    await cachePool().set('a', 1);
    relay.cut();
    await until(() => cachePool().has('a'));
    t.is(await cachePool().get('a'), 1);
  });

  test(`${name}: a lock whose release has failed is released when the server is back`, async (t) => {
    const { server, open } = await serverFor(t, name);
    const store = await open();
    useCache(t, { default: { layers: [store], lock: 600, deadline: undefined } });
    await until(isCaching);
    await cachePool().getOrSet('page', server.freeze);
    server.thaw();
    const isFree = async () => (await store.get(['{default}:lock:page']))[0] === undefined;
    await t.notThrowsAsync(until(isFree));
  });
}

for (const [name, { kind }] of Object.entries(CLIENTS)) {
  testOn(kind)(
    `${name}: a write that the client sends again does not undo an eviction`,
    async (t) => {
      const { server, open } = await serverFor(t, name);
      const relay = await relayTo(server);
      const [store, direct] = [await open({}, relay.port), await open()];
      const tag = '{default}:tag:prices';
      const tokenOfTag = async () => (await direct.get([tag]))[0];
      useCache(t, { default: { layers: [store] } });
      await until(isCaching);

      // The token of the tag reaches the server, and its reply is lost.
      let asked = 0;
      relay.onRequest = (text) => (relay.isLossy ||= text.includes(tag) && ++asked === 3);
      const read = cachePool().getOrSet('a', () => 1, { tags: ['prices'] });
      await until(tokenOfTag);
      const evicted = await tokenOfTag();
      await direct.delete([tag]);
      Object.assign(relay, { isLossy: false, onRequest: undefined }).cut();
      await until(isCaching);
      if (name !== 'memjs') await read;
      // memjs tries again once it has waited for an answer in vain.
      else await until(async () => (await isCaching(), Promise.race([read, false])));
      t.not(await tokenOfTag(), evicted);
    },
  );
}

testOn('redis')(
  'redis: a client with no listener for errors does not end the process',
  async (t) => {
    const { server } = await serverFor(t, 'redis');
    const client = await require('redis')
      .createClient({ socket: { host: HOST, port: server.port } })
      .connect();
    t.teardown(() => client.destroy());
    useCache(t, { default: { layers: [redisStore(client)], deadline: undefined } });
    await server.kill();
    t.is(await cachePool().getOrSet('a', () => 1), 1);
  },
);

for (const name of ['memcache', 'memjs']) {
  testOn('memcached')(
    `${name}: half a reply does not garble the next connection, whoever opens it`,
    async (t) => {
      const { server, open } = await serverFor(t, name);
      const relay = await relayTo(server);
      const store = await open({}, relay.port);
      useCache(t, { default: { layers: [store], deadline: 500 } });
      await store.set('page', 'x'.repeat(500_000));
      relay.change = (data) => {
        Object.assign(relay, { change: undefined, isLossy: true });
        setTimeout(() => Object.assign(relay, { isLossy: false }).cut(), 50);
        return data.subarray(0, 1000);
      };
      store.get(['page']).catch(() => {});
      await until(() => relay.isLossy);
      await until(() => !relay.isLossy && !store.client.nodes?.[0].isConnected());
      store.client.get('own').catch(() => {});
      await t.notThrowsAsync(until(isCaching));
    },
  );
}

testOn('memcached')(
  "memjs: requests go on when the client's counter passes 31 bits, and 32",
  async (t) => {
    const store = await (await serverFor(t, 'memjs')).open();
    const { errors } = useCache(t, { default: { layers: [store] } });
    for (const bits of [31, 32]) {
      store.client.seq = 2 ** bits - 3;
      t.deepEqual([await isCaching(), errors()], [true, []]);
    }
  },
);

testOn('memcached')('memcache: a socket that the program is opening serves both', async (t) => {
  const { client } = await (await serverFor(t, 'memcache')).open();
  const own = client.set('session', 'ann');
  while (!client.nodes[0].socket) await undefined;
  const { socket } = client.nodes[0];
  t.deepEqual(await memcachedStore(client).get(['a']), [undefined]);
  t.true(client.nodes[0].socket === socket && (await own));
});
