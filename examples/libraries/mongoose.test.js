import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registerProxy, registerStaticProxy } from 'classy';
import mongoose from 'mongoose';
import { nameOf, signUp, User } from './src/mongoose.js';

test('a model built at load', async () => {
  registerStaticProxy(User, { findById: async (id) => ({ name: `user ${id}` }) });
  assert.equal(await nameOf(1), 'user 1');
});

for (const partial of [false, true]) {
  test(`its documents, with partial: ${partial}`, async () => {
    registerProxy('./src/mongoose.js#User', { save: async () => 'saved' }, { partial });
    assert.equal(await signUp('a'), 'saved');
  });
}

test('a model built in the test, and the connection', async () => {
  registerProxy(mongoose.Mongoose, { connect: async () => 'connected' }, { partial: true });
  registerStaticProxy(mongoose.Model, { countDocuments: async () => 2 }, { partial: true });
  assert.equal(await mongoose.connect('mongodb://127.0.0.1/shop'), 'connected');
  assert.equal(await mongoose.model('Order', new mongoose.Schema({})).countDocuments(), 2);
});
