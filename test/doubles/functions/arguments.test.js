const { scenario } = require('../../helpers/scenario.js');

scenario(
  "an arrow's double gets the arguments that were passed, trailing undefined ones too",
  {
    files: {
      'send.js': `
        export const send = (to, text) => 'real';
        export const sendAll = () => [send(), send('ann'), send('ann', undefined), send(undefined, undefined)];
        export class Mailer { send = (to, text) => 'real'; }
        export const mailer = new Mailer();`,
    },
  },
  async ({ assert, load, registerFunctionProxy, registerProxy }) => {
    const { Mailer, mailer, sendAll } = await load('./send.js');
    const count = (...args) => args.length;
    registerFunctionProxy('./send.js#send', count);
    assert.deepEqual(sendAll(), [0, 1, 2, 2]);
    registerProxy(Mailer, { send: count });
    assert.deepEqual([mailer.send('ann'), mailer.send('ann', undefined)], [1, 2]);
  },
);

scenario(
  "an arrow field's only argument reaches the double, and a listener can still be removed",
  async ({ assert, registerProxy }) => {
    const events = new (process.getBuiltinModule('node:events'))();
    class Feed {
      load = (id) => id;
      onData = (data) => data;
      open() {
        events.on('data', this.onData);
      }
      close() {
        events.off('data', this.onData);
      }
    }
    const feed = new Feed();
    feed.open();
    const count = (...args) => args.length;
    registerProxy(Feed, { load: count, onData: count }, { partial: true });
    assert.deepEqual([feed.load(), feed.load(undefined)], [0, 1]);
    feed.close();
    assert.equal(events.listenerCount('data'), 0);
  },
);
