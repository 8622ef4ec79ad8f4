import assert from 'node:assert/strict';
import { test } from 'node:test';
import { autoDouble, registerProxy } from 'classy';
import Redis from 'ioredis';
import sinon from 'sinon';
import { visit } from './src/ioredis.js';

test('a client built at load', async () => {
  const redis = registerProxy(Redis, { incr: sinon.stub().resolves(5) });
  assert.equal(await visit('home'), 5);
  sinon.assert.calledOnceWithExactly(redis.incr, 'visits:home');
});

test('a client built in the test', async () => {
  registerProxy('ioredis#default', autoDouble(Redis, sinon.stub)).get.resolves('value');
  assert.equal(await new Redis().get('key'), 'value');
});
