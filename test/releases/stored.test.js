// scripts/releases.js builds the releases, and runs this.
const { output, project, repo } = require('../helpers/project.js');
const { testOn } = require('../helpers/servers.js');
const { TOPOLOGIES } = require('../helpers/topologies.js');

const test = testOn('redis');
const main = `
  const [home, seeds, step] = process.argv.slice(2);
  const { cachePool, configureCache, redisStore } = require('node:module').createRequire(home + '/')('classy/cache');
  const client = new (require('ioredis').Cluster)(JSON.parse(seeds));
  configureCache({ pools: { default: { layers: [redisStore(client)], deadline: 20000 } } });
  const pool = cachePool();
  const steps = {
    write: () => Promise.all([pool.set('a', new Date(1), { tags: ['t'] }), pool.set('b', 2, { ttl: 60 })]),
    read: () => Promise.all([pool.get('a'), pool.get('b')]),
    evict: () => pool.invalidateTags('t'),
  };
  client.once('ready', async () => (console.log(JSON.stringify(await steps[step]())), process.exit()));`;

test('on a cluster, each release and today share their entries and their evictions', async (t) => {
  const { seeds } = await TOPOLOGIES['ioredis Cluster'].start(t);
  const app = project(t, { 'main.js': main }, { links: ['ioredis'] });
  const run = async (home, step) =>
    output(t, await app.node(['main.js', home, JSON.stringify(seeds), step]));
  for (const release of JSON.parse(process.env.CLASSY_RELEASES)) {
    for (const [writer, reader] of [
      [release, repo],
      [repo, release],
    ]) {
      await run(writer, 'write');
      t.is(await run(reader, 'read'), '["1970-01-01T00:00:00.001Z",2]');
      await run(reader, 'evict');
      t.is(await run(writer, 'read'), '[null,2]');
    }
  }
});
