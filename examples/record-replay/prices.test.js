// The first run records RateService's answers, and later ones replay them. Delete the folder to record anew.
const assert = require('node:assert/strict');
const path = require('node:path');
const { after, test } = require('node:test');
const { findClass } = require('classy');
const { Cacheable, configureCache, fileStore } = require('classy/cache');
const { intercept } = require('classy/intercept');
const { convert } = require('./prices.js');

configureCache({
  pools: { recordings: { layers: [fileStore(path.join(__dirname, 'recordings'))] } },
});
after(intercept(findClass('RateService'), { rate: [Cacheable({ pools: 'recordings' })] }));

test('converts euros', async () => {
  const { amount, quotedAt } = await convert(8, 'USD');
  assert.equal(amount, 10);
  assert.ok(quotedAt instanceof Date);
});
