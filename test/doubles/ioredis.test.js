const { scenario } = require('../helpers/scenario.js');

const files = {
  'visits.js': `
    import ioredis from 'ioredis';
    export const countVisit = async (port) => {
      const redis = new ioredis.Redis({ host: '127.0.0.1', port, protocol: 2, enableReadyCheck: false, disableClientInfo: true });
      redis.on('error', (error) => { throw error; });
      try {
        return await redis.incr('visits');
      } finally {
        redis.disconnect();
      }
    };`,
};

scenario(
  "ioredis's Redis connects without a double, and not with one",
  { files, links: ['ioredis'] },
  async ({ assert, clear, load, registerProxy, sinon }) => {
    const { createServer } = await load('node:net');
    let connections = 0;
    const server = createServer((socket) => {
      connections++;
      socket.on('data', () => socket.write(':41\r\n'));
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const { port } = server.address();

    const onConstruct = sinon.spy();
    const double = { incr: sinon.stub().resolves(7), on() {}, disconnect: sinon.spy() };
    registerProxy('ioredis#Redis', double, { onConstruct });
    const { countVisit } = await load('./visits.js');
    assert.equal(await countVisit(port), 7);
    sinon.assert.calledOnceWithMatch(onConstruct, { port });
    sinon.assert.calledOnceWithExactly(double.incr, 'visits');
    clear();

    // Had the doubled call connected, the server would have seen it by the end of this round trip.
    assert.equal(await countVisit(port), 41);
    assert.equal(connections, 1);

    const { Redis } = (await import('ioredis')).default;
    registerProxy(Redis, sinon.createStubInstance(Redis)).incr.resolves(8);
    assert.equal(await countVisit(port), 8);
    clear();
    assert.equal(await countVisit(port), 41);
    assert.equal(connections, 2);
    server.close();
  },
);
