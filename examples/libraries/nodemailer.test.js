import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registerFunctionProxy, registerModuleProxy, registerObjectProxy } from 'classy';
import sinon from 'sinon';
import { alert, transport, welcome } from './src/nodemailer.js';

test('a transport built at load', async () => {
  const { sendMail } = registerObjectProxy(transport, { sendMail: sinon.stub().resolves() });
  await welcome('a@example.com');
  sinon.assert.calledOnceWithMatch(sendMail, { to: 'a@example.com' });
});

const createTransport = ({ host }) => ({ sendMail: async () => host });

test('a transport built in the test, by its function', async () => {
  registerFunctionProxy('nodemailer#createTransport', createTransport);
  assert.equal(await alert('127.0.0.1'), '127.0.0.1');
});

test('a transport built in the test, by its module', async () => {
  registerModuleProxy('nodemailer', { createTransport });
  assert.equal(await alert('127.0.0.1'), '127.0.0.1');
});
