import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registerProxy } from 'classy';
import { createClient, RedisClient } from 'redis';
import { forget, greeting } from './src/redis.js';

test('a client built at load', async () => {
  registerProxy(RedisClient, { connect: async () => {}, get: async () => 'hello' });
  assert.equal(await greeting(), 'hello');
  await assert.rejects(async () => forget(), { code: 'CLASSY_MISSING_MEMBER' });
});

for (const partial of [false, true]) {
  test(`a client built in the test, with partial: ${partial}`, async () => {
    registerProxy(
      'redis#RedisClient',
      { connect: async () => {}, get: async (key) => key },
      { partial },
    );
    const client = createClient();
    await client.connect();
    assert.equal(await client.get('key'), 'key');
  });
}
