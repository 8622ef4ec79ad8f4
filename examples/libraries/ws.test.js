import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EventEmitter } from 'node:events';
import { registerProxy, registerProxyFactory } from 'classy';
import sinon from 'sinon';
import WebSocket from 'ws';

test('a socket built at load, which connects at once and so is doubled first', async () => {
  const socket = registerProxy(WebSocket, { send: sinon.stub() });
  const { subscribe } = await import('./src/ws.js');
  subscribe('prices');
  sinon.assert.calledOnceWithExactly(socket.send, '{"topic":"prices"}');
});

test('sockets built in the test, each with its own events', () => {
  const sockets = registerProxyFactory(WebSocket, () => new EventEmitter());
  const heard = [];
  for (const feed of ['a', 'b'])
    new WebSocket(`ws://127.0.0.1/${feed}`).on('message', (text) => heard.push(feed + text));
  sockets[1].emit('message', '!');
  assert.deepEqual(heard, ['b!']);
});
