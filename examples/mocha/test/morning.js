const assert = require('node:assert/strict');
const { clear, findClass, registerProxy } = require('classy');
const sinon = require('sinon');
const { greeting } = require('../greeting.js');

describe('before noon', () => {
  let clock;
  beforeEach(() => {
    const Clock = findClass('Clock');
    clock = registerProxy(Clock, sinon.createStubInstance(Clock, { hour: 8 }));
  });
  afterEach(clear);

  it('says good morning', () => {
    assert.equal(greeting(), 'Good morning');
    sinon.assert.calledOnce(clock.hour);
  });
});
