import assert from 'node:assert/strict';
import { test } from 'node:test';
import { autoDouble, registerFunctionProxy, registerObjectProxy } from 'classy';
import pino from 'pino';
import sinon from 'sinon';
import { audit, greet, logger } from './src/pino.js';

test('a logger built at load', () => {
  const { info } = registerObjectProxy(logger, { info: sinon.stub() });
  greet('you');
  assert.deepEqual(info.args, [[{ name: 'you' }, 'hello']]);
});

test('a logger built in the test', () => {
  const double = autoDouble(logger, sinon.stub);
  registerFunctionProxy(pino, () => double);
  audit('sign-in');
  assert.deepEqual(double.warn.args, [['sign-in']]);
});
