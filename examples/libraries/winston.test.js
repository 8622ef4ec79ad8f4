import assert from 'node:assert/strict';
import { test } from 'node:test';
import { autoDouble, registerProxy } from 'classy';
import sinon from 'sinon';
import winston from 'winston';
import { complain, greet } from './src/winston.js';

test('a logger built at load', () => {
  const logger = registerProxy(winston.Logger, { info: sinon.stub() });
  greet('you');
  sinon.assert.calledOnceWithExactly(logger.info, 'hello you');
  assert.throws(complain, { code: 'CLASSY_MISSING_MEMBER', message: /Logger\.error/ });
});

for (const partial of [false, true]) {
  test(`a logger built in the test, with partial: ${partial}`, () => {
    const logger = registerProxy('winston#Logger', { warn: sinon.stub() }, { partial });
    winston.createLogger().warn('careful');
    assert.deepEqual(logger.warn.args, [['careful']]);
  });
}

test('a stub for every level', () => {
  const logger = registerProxy(winston.Logger, autoDouble(winston.Logger, sinon.stub));
  complain();
  sinon.assert.calledOnce(logger.error);
});
