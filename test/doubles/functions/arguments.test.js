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
