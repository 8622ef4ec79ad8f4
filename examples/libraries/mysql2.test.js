import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registerProxy } from 'classy';
import mysql from 'mysql2';
import promised from 'mysql2/promise';
import sinon from 'sinon';
import { count } from './src/mysql2.js';

test('a pool built at load', async () => {
  registerProxy('mysql2/promise#PromisePool', { query: async () => [[{ n: 3 }]] });
  assert.equal(await count(), 3);
});

test('a pool built in the test', async () => {
  registerProxy(promised.PromisePool, { execute: async () => [{ affectedRows: 1 }] });
  assert.deepEqual(await promised.createPool({}).execute('delete from users'), [
    { affectedRows: 1 },
  ]);
});

test('a connection built in the test', () => {
  registerProxy(mysql.Connection, { query: sinon.stub().yields(null, [{ n: 4 }]) });
  const done = sinon.spy();
  mysql.createConnection({}).query('select 4', done);
  sinon.assert.calledOnceWithExactly(done, null, [{ n: 4 }]);
});
