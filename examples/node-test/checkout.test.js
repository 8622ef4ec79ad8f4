import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { registerProxy, scope } from 'classy';
import { checkout } from './checkout.js';

describe('checkout', { concurrency: true }, () => {
  for (const status of ['paid', 'declined', 'pending']) {
    it(`passes on "${status}"`, (t) =>
      scope(async () => {
        const gateway = registerProxy('Gateway', { charge: t.mock.fn(async () => status) });
        assert.equal(await checkout(), status);
        assert.equal(gateway.charge.mock.callCount(), 1);
      }));
  }
});
