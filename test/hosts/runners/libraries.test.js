const test = require('ava');
const { example } = require('../../helpers/example.js');

test('real libraries are doubled with no connection', async (t) => {
  const app = example(t, 'libraries');
  t.regex(await app.run(app.script()), /pass \d\d\n. fail 0/);
});

test('doubles for real libraries type-check', async (t) => {
  const app = example(t, 'libraries');
  t.is(await app.run(app.script('test:types')), '');
});

test('scopes cross supertest, to a shared server and to one of its own', async (t) => {
  const app = example(t, 'node-test', {
    'main.mjs': `
      import { registerProxy, scope } from 'classy';
      import express from 'express';
      import request from 'supertest';
      class Prices { today() { return 'real'; } }
      const app = express().use(express.json()).post('/', (req, res) => res.send(new Prices().today() + req.body.n));
      const server = app.listen(0, '127.0.0.1');
      await new Promise((resolve) => server.on('listening', resolve));
      const ask = (to, price) => scope(() => registerProxy(Prices, { today: () => price }) && request(to).post('/').send({ n: 1 }));
      const replies = await Promise.all([ask(server, 'a'), ask(server, 'b'), ask(app, 'c')]);
      console.log(replies.map(({ text }) => text).join());
      server.close();`,
  });
  t.is(await app.run('node --require classy/register main.mjs'), 'a1,b1,c1\n');
});
