const { scenario } = require('../helpers/scenario.js');

const files = {
  'node_modules/parser/index.js': 'exports.feed = (done) => done();',
  'node_modules/live/package.json': '{ "name": "live", "dependencies": { "parser": "*" } }',
  'node_modules/live/index.js': `
    const { EventEmitter } = require('node:events');
    exports.Client = class Client extends EventEmitter {
      beats = 0;
      constructor() {
        super();
        this.timers = [
          setInterval(() => require('parser').feed(() => this.ping().length && this.state.length && this.emit('beat')), 1),
          setInterval(this.sweep.bind(this), 1),
        ];
      }
      get state() { return 'open'; }
      ping() { this.beats++; return 'pong'; }
      sweep() {}
      get() { return 'real'; }
    };
    exports.pingVia = (client) => client.ping();`,
  'node_modules/orm/index.js': 'exports.later = async (client) => (await null, client.ping());',
};

scenario(
  "a live client's background work goes on, and the program's calls throw",
  { files },
  async ({ assert, autoDouble, fails, load, registerProxy, sinon }) => {
    const { setTimeout: sleep } = await load('node:timers/promises');
    const [{ Client, pingVia }, orm] = [await load('live'), await load('orm')];
    class Poller {
      beats = 0;
      timers = [setInterval(() => this.ping(), 1)];
      ping() {
        this.beats++;
      }
      get() {}
    }
    for (const [Class, double] of [
      [Client, autoDouble(Client, sinon.stub)],
      [Client, {}],
      [Poller, {}],
    ]) {
      const client = new Class();
      registerProxy(Class, Object.assign(double, { get: () => 'double' }));
      while (client.beats < 3) await sleep(2);
      assert.equal(client.get(), 'double');
      if (!double.ping) {
        fails(() => client.ping(), 'CLASSY_MISSING_MEMBER');
        fails(() => pingVia(client), 'CLASSY_MISSING_MEMBER');
        await assert.rejects(orm.later(client).then(), { code: 'CLASSY_MISSING_MEMBER' });
        await assert.rejects(sleep(1).then(client.ping.bind(client)), {
          code: 'CLASSY_MISSING_MEMBER',
        });
      }
      client.timers.forEach(clearInterval);
      registerProxy(Class, {}, { partial: true });
    }
  },
);
