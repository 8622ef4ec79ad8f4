// Loaded before each test file. A test fails if anything tries to open a connection.
import assert from 'node:assert/strict';
import { Socket } from 'node:net';
import { afterEach } from 'node:test';
import { clear } from 'classy';

const attempts = [];
Socket.prototype.connect = function (...args) {
  attempts.push(args);
  throw new Error('a real connection was attempted');
};

afterEach(() => {
  clear();
  assert.deepEqual(attempts.splice(0), []);
});
