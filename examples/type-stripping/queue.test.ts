import assert from 'node:assert/strict';
import { test } from 'node:test';
import { clear, registerProxy } from 'classy';
import { Queue } from './queue.ts';

test('a double answers, and the real method throws from the TypeScript', () => {
  const older = new Queue();
  registerProxy(Queue, { publish: () => 1, size: () => 2 });
  assert.deepEqual([new Queue().publish('a'), older.size()], [1, 2]);
  clear();
  assert.throws(() => older.publish('a'), { stack: /queue\.ts:19:11/ });
});
