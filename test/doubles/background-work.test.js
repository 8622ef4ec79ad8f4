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

const retrying = {
  'node_modules/broker/package.json': '{ "name": "broker" }',
  'node_modules/broker/dial.js': `module.exports = () => 'real';`,
  'node_modules/broker/index.js': `
    const dial = require('./dial.js');
    exports.Broker = class Broker {
      dials = 0;
      async connect() { this.dials++; }
    };
    exports.retry = (broker) => new Promise((resolve) => {
      const attempt = async () => {
        try { resolve(await broker.connect()); } catch { setTimeout(attempt, 1); }
      };
      attempt();
    });
    exports.quietly = (broker) => { try { broker.connect(); } catch {} };
    exports.open = () => dial();`,
};

scenario(
  "a stub that the test has set up answers a library's retry from a timer",
  { files: retrying },
  async ({ assert, autoDouble, load, registerProxy, sinon }) => {
    const { Broker, retry } = await load('broker');
    for (const fail of ['rejects', 'throws']) {
      const broker = new Broker();
      const double = registerProxy(Broker, autoDouble(Broker, sinon.stub));
      double.connect.onFirstCall()[fail](new Error('flaky'));
      await retry(broker);
      assert.deepEqual([double.connect.callCount, broker.dials], [2, 0]);
      registerProxy(Broker, {}, { partial: true });
    }
  },
);

scenario(
  'a missing member is reported if a library that the test calls swallows the error',
  { files: retrying },
  async ({ clear, fails, load, registerProxy }) => {
    const { Broker, quietly } = await load('broker');
    registerProxy(Broker, { conect() {} });
    quietly(new Broker());
    fails(clear, 'CLASSY_MISSING_MEMBER', /has conect.*thrown into broker/);
  },
);

scenario(
  "a double for a package's inner function is reported if the package runs the real one",
  { files: retrying },
  async ({ assert, clear, fails, load, registerFunctionProxy, registerModuleProxy }) => {
    const { open } = await load('broker');
    registerFunctionProxy('broker/dial.js#default', () => 'double');
    clear();
    for (const register of [
      () => registerFunctionProxy('broker/dial.js#default', () => 'double'),
      () => registerModuleProxy('broker/dial.js', { default: () => 'double' }),
    ]) {
      register();
      assert.equal(open(), 'real');
      fails(clear, 'CLASSY_NOT_INTERCEPTED', /ran for real.*register before that code loads/);
    }
  },
);

scenario(
  "a double for a package's inner function answers if it comes before the package loads",
  { files: retrying },
  async ({ assert, clear, load, registerFunctionProxy }) => {
    registerFunctionProxy('broker/dial.js#default', () => 'double');
    assert.equal((await load('broker')).open(), 'double');
    clear();
  },
);
