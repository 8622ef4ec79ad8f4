import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registerProxy } from 'classy';
import pg from 'pg';
import sinon from 'sinon';
import { names } from './src/pg.js';

for (const target of [pg.Pool, 'pg#Pool']) {
  test(`a pool built at load, by ${typeof target}`, async () => {
    registerProxy(target, { query: async () => ({ rows: [{ name: 'a' }] }) });
    assert.deepEqual(await names(), ['a']);
  });
}

test('a client built in the test', async () => {
  const double = registerProxy(pg.Client, {
    connect: sinon.stub(),
    query: sinon.stub().resolves({ rowCount: 1 }),
  });
  const client = new pg.Client();
  await client.connect();
  assert.equal((await client.query('delete from users')).rowCount, 1);
  sinon.assert.callOrder(double.connect, double.query);
});
