// Redis with more than one server, and each client for it.
const fs = require('node:fs');
const path = require('node:path');
const { Cluster, Redis } = require('ioredis');
const { createCluster, createSentinel } = require('redis');
const { temporaryFolder } = require('./project.js');
const { HOST: host, freePort, startServer, until } = require('./servers.js');

const ignore = () => {};
const FAST_SYNC = ['--repl-diskless-sync-delay', 0];

async function startNode(t, options) {
  const server = await startServer(t, 'redis', { cwd: temporaryFolder(t), ...options });
  const admin = new Redis(server.port, host).on('error', ignore);
  t.teardown(() => admin.disconnect());
  return { ...server, admin };
}

const isSynced = ({ admin }) =>
  until(async () => /link_status:up/.test(await admin.info('replication')));

/** Three masters. `master` has the default pool's slot, and a replica. */
async function startCluster(t) {
  const nodes = await Promise.all(
    [0, 1, 2, 3].map(async () => {
      const bus = await freePort();
      const after = [
        '--cluster-enabled',
        'yes',
        '--cluster-port',
        bus,
        '--cluster-node-timeout',
        1000,
      ];
      const node = await startNode(t, { after: [...after, ...FAST_SYNC] });
      return { ...node, bus, id: await node.admin.cluster('MYID') };
    }),
  );
  const [masters, replica] = [nodes.slice(0, 3), nodes[3]];
  for (const [index, { admin }] of masters.entries()) {
    await admin.cluster('ADDSLOTSRANGE', 5462 * index, Math.min(16383, 5462 * index + 5461));
    await admin.cluster('SET-CONFIG-EPOCH', index + 1);
  }
  for (const [index, { port, bus }] of nodes.entries()) {
    for (const { admin } of nodes.slice(0, index)) await admin.cluster('MEET', host, port, bus);
  }
  const slot = await replica.admin.cluster('KEYSLOT', 'default');
  const master = masters[Math.floor(slot / 5462)];
  await until(() => replica.admin.cluster('REPLICATE', master.id).catch(() => false));
  await isSynced(replica);
  for (const { admin } of nodes) {
    await until(
      async () =>
        /state:ok/.test(await admin.cluster('INFO')) && /slave/.test(await admin.cluster('NODES')),
    );
  }

  const target = masters.find((node) => node !== master);
  /** Moves the pool's slot a few keys at a time, and calls `meanwhile` in between. */
  async function migrate(meanwhile) {
    await target.admin.cluster('SETSLOT', slot, 'IMPORTING', master.id);
    await master.admin.cluster('SETSLOT', slot, 'MIGRATING', target.id);
    for (
      let keys;
      (keys = await master.admin.cluster('GETKEYSINSLOT', slot, 3)).length > 0;
      await meanwhile()
    )
      await master.admin.migrate(host, target.port, '', 0, 5000, 'KEYS', ...keys);
    for (const { admin } of new Set([target, ...masters]))
      await admin.cluster('SETSLOT', slot, 'NODE', target.id);
  }
  return { seeds: masters.map(({ port }) => ({ host, port })), masters, master, replica, migrate };
}

async function startSentinel(t) {
  const master = await startNode(t, { after: FAST_SYNC });
  const replica = await startNode(t, { after: ['--replicaof', host, master.port] });
  await isSynced(replica);
  const file = path.join(temporaryFolder(t), 'sentinel.conf');
  fs.writeFileSync(
    file,
    `sentinel monitor main ${host} ${master.port} 1\nsentinel down-after-milliseconds main 1000\n`,
  );
  const { port, admin } = await startNode(t, { before: [file], after: ['--sentinel'] });
  await until(async () =>
    /master-link-status,ok/.test(await admin.call('sentinel', 'replicas', 'main')),
  );
  return { seeds: [{ host, port }], master, replica };
}

const ioredis = async (client) => {
  await client.on('error', ignore).ping();
  return { client, close: () => client.disconnect() };
};
const nodeRedis = async (client) => {
  await client.on('error', ignore).connect();
  return { client, close: () => client.destroy() };
};

/** Each reads from replicas where it can, which classy must not. */
const TOPOLOGIES = {
  'ioredis Cluster': {
    start: startCluster,
    connect: (seeds) => ioredis(new Cluster(seeds, { keyPrefix: 'app:', scaleReads: 'slave' })),
  },
  'redis cluster': {
    start: startCluster,
    connect: (seeds) =>
      nodeRedis(
        createCluster({
          rootNodes: seeds.map((socket) => ({ socket })),
          keyPrefix: 'app:',
          useReplicas: true,
        }),
      ),
  },
  'ioredis Sentinel': {
    start: startSentinel,
    connect: (sentinels, options) =>
      ioredis(
        new Redis({
          sentinels,
          name: 'main',
          keyPrefix: 'app:',
          failoverDetector: true,
          ...options,
        }),
      ),
  },
  'redis sentinel': {
    start: startSentinel,
    connect: (sentinelRootNodes) =>
      nodeRedis(createSentinel({ name: 'main', sentinelRootNodes, keyPrefix: 'app:' })),
  },
};

module.exports = { TOPOLOGIES };
