import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createRequire } from 'node:module';
import { autoDouble, registerProxy } from 'classy';
import sinon from 'sinon';
import Stripe from 'stripe';
import { checkOut, signUp } from './src/stripe.js';

test('a client built at load', async () => {
  registerProxy(Stripe, { customers: { create: async ({ email }) => ({ id: `cus_${email}` }) } });
  assert.equal(await signUp('a'), 'cus_a');
  await assert.rejects(checkOut, { code: 'CLASSY_MISSING_MEMBER' });
});

test('a client built in the test', async () => {
  const stripe = registerProxy(Stripe, autoDouble(Stripe, sinon.stub));
  stripe.checkout.sessions.create.resolves({ url: '/pay' });
  assert.deepEqual(await new Stripe('sk_test_none').checkout.sessions.create({}), { url: '/pay' });
  assert.equal(await checkOut(), '/pay');
});

test('the CommonJS build, which exports a function around the class', async () => {
  const required = createRequire(import.meta.url)('stripe');
  const older = required('sk_test_none');
  registerProxy(required, { customers: { create: async () => ({ id: 'cus_1' }) } });
  assert.equal((await older.customers.create()).id, 'cus_1');
  assert.equal((await required('sk_test_none').customers.create()).id, 'cus_1');
  assert.equal(await signUp('a'), 'cus_1');
});
