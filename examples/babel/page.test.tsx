import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registerProxy } from 'classy';
import { page, Session } from './page.js';

test('greets the user', () => {
  assert.throws(page, { stack: /page\.tsx:8:11/ });
  registerProxy(Session, { user: () => 'visitor' });
  assert.equal(page(), '<h1>Hello, visitor</h1>');
});
