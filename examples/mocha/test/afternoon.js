const assert = require('node:assert/strict');
const { clear, registerProxy } = require('classy');
const { greeting } = require('../greeting.js');

describe('after noon', () => {
  afterEach(clear);

  it('says good day', () => {
    registerProxy('Clock', { hour: () => 15 });
    assert.equal(greeting(), 'Good day');
  });
});
