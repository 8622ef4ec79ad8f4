const { scenario } = require('../helpers/scenario.js');

scenario(
  'a scope crosses a request to a server in the same process',
  async ({ assert, load, registerProxy, scope, tick }) => {
    const http = await load('node:http');
    const { text } = await load('node:stream/consumers');
    class Prices {
      today() {
        return 'real';
      }
    }
    const headers = new Set();
    const server = http.createServer((request, response) => {
      const first = new Prices().today();
      for (const name of Object.keys(request.headers)) headers.add(name);
      response.flushHeaders();
      request.resume().on('end', () => response.end(`${first} ${new Prices().today()}`));
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const url = `http://127.0.0.1:${server.address().port}`;
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    const clients = [
      async () => (await fetch(url, { method: 'POST', body: 'x'.repeat(300_000) })).text(),
      // The body ends only after the handler has begun.
      () =>
        new Promise((resolve) => {
          const request = http.request(url, { method: 'POST', agent }, (response) =>
            resolve(text(response), request.end()),
          );
          request.write('part');
        }),
    ];
    for (const ask of clients) {
      await ask();
      const plain = [...headers];
      const askWith = (price) =>
        price === 'real'
          ? ask()
          : scope(async () => (registerProxy(Prices, { today: () => price }), await tick(), ask()));
      for (const prices of [
        ['a', 'b', 'real', 'c'],
        ['real', 'd', 'e', 'real'],
      ]) {
        assert.deepEqual(
          await Promise.all(prices.map(askWith)),
          prices.map((price) => `${price} ${price}`),
        );
      }
      assert.deepEqual([...headers], plain);
    }
    assert.equal(Object.hasOwn(server, 'emit'), false);
    server.close().closeAllConnections();
  },
);

scenario(
  'a double that its scope could not bring along warns',
  { config: { strict: false } },
  async ({ assert, registerProxy, scope, tick, warningsFrom }) => {
    class Mailer {
      send() {
        return 'real';
      }
    }
    const jobs = [];
    const timer = setInterval(() => jobs.shift()?.(), 1);
    const enqueue = (job) => new Promise((resolve) => jobs.push(() => resolve(job())));
    const send = () => new Mailer().send();
    const run = (work, options) =>
      scope(() => registerProxy(Mailer, { send: () => 'double' }, options) && work());

    for (const partial of [false, true]) {
      const [warning, ...others] = await warningsFrom(() => run(() => enqueue(send), { partial }));
      assert.deepEqual([warning.code, others], ['CLASSY_UNUSED_DOUBLE', []]);
      assert.match(warning.message, /Mailer.*ran for real outside its scope.*queue/);
    }
    assert.deepEqual(await warningsFrom(() => run(() => (send(), enqueue(send)))), []);
    assert.deepEqual(await warningsFrom(() => Promise.all([run(tick), scope(send)])), []);
    clearInterval(timer);
  },
);
