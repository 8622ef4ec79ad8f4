const { scenario } = require('../helpers/scenario.js');

scenario(
  'a member that the class cannot have warns, and a helper does not',
  { config: { strict: false } },
  async ({ assert, clear, registerProxy, registerStaticProxy, sinon, warningsFrom }) => {
    class Inbox {
      search() {}
    }
    class Mailer {
      static LIMIT = 1;
      static create() {}
      inbox = new Inbox();
      send() {}
      close() {}
      get sender() {
        return '';
      }
    }
    const mailer = new Mailer();
    const told = async (register, double, partial = true) =>
      (await warningsFrom(() => (register(Mailer, double, { partial }), clear())))
        .map(({ code, message }) => `${code} ${message}`)
        .join('\n');
    for (const [register, double, partial, pattern] of [
      [registerProxy, { sned() {} }, true, /has sned.*Did you mean send\?$/],
      [registerProxy, { close() {}, Send() {} }, true, /Did you mean send/],
      [registerProxy, { sendr: 'me' }, true, /Did you mean sender/],
      [registerProxy, { deliver() {} }, true, /has deliver.*replaces nothing/],
      [registerProxy, { close() {}, deliver: sinon.stub() }, true, /has deliver/],
      [
        registerProxy,
        { inbox: { serach() {} } },
        true,
        /Mailer\.inbox has serach.*Did you mean search/,
      ],
      [registerProxy, { inbx: { search() {} } }, true, /Did you mean inbox/],
      [registerProxy, { create() {} }, false, /static.*registerStaticProxy/],
      [registerStaticProxy, { send() {} }, false, /instance method.*registerProxy/],
      [registerStaticProxy, { LIMT: 2 }, false, /Did you mean LIMIT/],
    ]) {
      const text = await told(register, double, partial);
      assert.match(text, /^CLASSY_UNKNOWN_MEMBER .*$/);
      assert.match(text, pattern);
    }

    class Fake {
      sent = [];
      record = sinon.spy();
      send(to) {
        this.record(to);
      }
      sends() {
        return this.sent;
      }
      reset() {}
    }
    for (const double of [
      new Fake(),
      { sent: [], closed: false, send() {}, seed() {} },
      sinon.createStubInstance(Mailer),
      {},
    ]) {
      assert.equal(
        (await told(registerProxy, double)) + (await told(registerProxy, double, false)),
        '',
      );
    }
    assert.ok(mailer.inbox);
  },
);

for (const how of ['config', 'init']) {
  scenario(
    `strict, set by ${how}, throws once all is cleared`,
    { config: { strict: how === 'config' }, env: { HOW: how } },
    async ({ assert, clear, fails, init, registerProxy, scope, warningsFrom }) => {
      if (process.env.HOW === 'init') init({ strict: true });
      class Mailer {
        send() {
          return 'real';
        }
      }
      registerProxy('Mailr', {});
      registerProxy(Mailer, { sned() {} }, { partial: true });
      registerProxy(Mailer, { send: () => 'double' });
      fails(clear, 'CLASSY_UNKNOWN_MEMBER', /Did you mean send/, /'Mailr' matched no class/);
      assert.equal(new Mailer().send(), 'real');
      clear();

      fails(() => scope(() => registerProxy('Mailr', {})), 'CLASSY_UNMATCHED_NAME');
      await assert.rejects(
        scope(async () => registerProxy('Mailr', {})),
        { code: 'CLASSY_UNMATCHED_NAME' },
      );
      const failing = () => scope(async () => registerProxy('Mailr', {}) && assert.fail('its own'));
      assert.equal((await warningsFrom(() => assert.rejects(failing, /its own/))).length, 1);
      fails(
        () => init({ strict: 'yes' }),
        'CLASSY_INVALID_ARGUMENT',
        /strict must be true or false/,
      );
    },
  );
}

scenario(
  'without strict, a program that never clears is warned as it ends',
  { config: { strict: false } },
  ({ assert, registerProxy }) => {
    const codes = [];
    process.removeAllListeners('warning').on('warning', ({ code }) => codes.push(code));
    process.on('exit', () => assert.deepEqual(codes, ['CLASSY_UNMATCHED_NAME']));
    registerProxy('Mailr', {});
  },
);

scenario(
  'messages are short, and never advise letting a library run',
  {
    files: {
      'node_modules/live/index.js': "exports.Client = class Client { get() { return 'real'; } };",
      ...Object.fromEntries(
        Array.from({ length: 40 }, (_, index) => [`model-${index}.js`, 'export class Model {}']),
      ),
    },
  },
  async ({ assert, load, registerProxy }) => {
    const messageOf = (fn) => {
      try {
        return assert.fail(fn());
      } catch (error) {
        assert.match(error.code, /^CLASSY/);
        assert.ok(error.message.length < 400, error.message);
        return error.message;
      }
    };
    for (let index = 0; index < 40; index++) await load(`./model-${index}.js`);
    assert.match(
      messageOf(() => registerProxy('Model', {})),
      /and 36 more/,
    );
    messageOf(() => registerProxy({ ...process }, {}));
    const { Client } = await load('live');
    registerProxy(Client, {});
    assert.doesNotMatch(
      messageOf(() => new Client().get()),
      /partial/,
    );
  },
);
