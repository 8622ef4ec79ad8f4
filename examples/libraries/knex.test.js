import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registerFunctionProxy, registerObjectProxy } from 'classy';
import { count, db, named, open } from './src/knex.js';

test('a handle built at load', async () => {
  registerObjectProxy(db, { raw: async () => ({ rows: [{ count: 3 }] }) });
  registerFunctionProxy(db, (table) => ({ where: async ({ name }) => [{ table, name }] }));
  assert.deepEqual([await count(), await named('a')], [3, [{ table: 'users', name: 'a' }]]);
});

test('the client below a handle, so that queries are built for real', async () => {
  registerObjectProxy(db, {
    client: { runner: (query) => ({ run: async () => query.toString() }) },
  });
  assert.equal(await named('a'), `select * from "users" where "name" = 'a'`);
});

test('a handle built in the test', async () => {
  registerFunctionProxy('knex#default', () => ({ raw: async () => 'double' }));
  assert.equal(await open().raw('select 1'), 'double');
});
