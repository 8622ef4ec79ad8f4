import assert from 'node:assert/strict';
import { test } from 'node:test';
import axios from 'axios';
import { registerFunctionProxy, registerObjectProxy } from 'classy';
import { http, ping, user } from './src/axios.js';

test('an instance built at load, and the default one', async () => {
  registerObjectProxy(http, { get: async (url) => ({ data: url }) });
  registerObjectProxy(axios, { post: async () => ({ status: 204 }) });
  assert.deepEqual([await user(1), await ping()], ['/users/1', 204]);
});

test('an instance built in the test', async () => {
  registerFunctionProxy(axios.create, () => ({ get: async () => ({ data: 'double' }) }));
  assert.equal((await axios.create().get('/')).data, 'double');
});
