const { scenario } = require('../../helpers/scenario.js');

scenario(
  'one object is doubled, and the rest of it and its class stay real',
  async ({ assert, callOriginal, clear, registerObjectProxy, scope, tick }) => {
    class Db {
      #name;
      port = 1;
      users = { find: () => 'real', count: () => 'real' };
      constructor(name) {
        this.#name = name;
      }
      query() {
        return this.#name;
      }
      close() {
        return 'real';
      }
      get state() {
        return 'real';
      }
    }
    const [one, other] = [new Db('one'), new Db('other')];
    const bound = one.query.bind(one);
    const shape = () => [one, one.users].map(Object.getOwnPropertyDescriptors);
    const before = shape();
    registerObjectProxy(one, {
      query: () => `<${callOriginal()}>`,
      port: 2,
      state: 'double',
      users: { find: () => 'double' },
    });
    const answers = (db) =>
      [db.query(), db.close(), db.port, db.state, db.users.find(), db.users.count()].join();
    assert.deepEqual(
      [answers(one), answers(other), bound()],
      ['<one>,real,2,double,double,real', 'other,real,1,real,real,real', '<one>'],
    );
    clear();
    assert.deepEqual(shape(), before);

    const later = async () => (await tick(), one.query() + one.port);
    const within = (port) =>
      scope(() => registerObjectProxy(one, { query: () => 'db', port }) && later());
    assert.deepEqual(await Promise.all([within(5), within(6), later()]), ['db5', 'db6', 'one1']);
  },
);

scenario(
  'an object is doubled when it is callable, built in or named, and so are members taken out of it',
  {
    config: { strict: false },
    files: {
      'api.js': `
      const create = () => Object.assign(() => 'real', { get: () => 'real', post: () => 'real' });
      export const http = create();
      const { get } = http;
      export const use = () => [http(), http.get(), get(), http.post()].join();`,
    },
  },
  async ({ assert, autoDouble, clear, fails, load, registerObjectProxy, sinon, warningsFrom }) => {
    registerObjectProxy('./api.js#http', { get: () => 'double' });
    const { http, use } = await load('./api.js');
    assert.equal(use(), 'real,double,double,real');
    clear();
    const double = registerObjectProxy(http, autoDouble(http, sinon.stub));
    double.returns('called');
    double.post.returns('posted');
    assert.equal(use(), 'called,,,posted');
    clear();
    assert.equal(use(), 'real,real,real,real');

    const { log } = registerObjectProxy(console, { log: sinon.spy() });
    console.log('unseen');
    clear();
    assert.deepEqual(log.args, [['unseen']]);

    const [warning] = await warningsFrom(() => (registerObjectProxy(http, { psot() {} }), clear()));
    assert.match(warning.message, /Did you mean post/);
    fails(
      () => registerObjectProxy(Object.freeze({ a() {} }), { a() {} }),
      'CLASSY_NOT_INTERCEPTED',
      /frozen/,
    );
    fails(() => registerObjectProxy(undefined, {}), 'CLASSY_INVALID_ARGUMENT');
  },
);
