import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createRequire } from 'node:module';
import { autoDouble, registerProxy, scope } from 'classy';
import OpenAI from 'openai';
import sinon from 'sinon';

const saying = (content) => ({
  chat: { completions: { create: async () => ({ choices: [{ message: { content } }] }) } },
});

test('a client built in the test', async () => {
  const openai = registerProxy(OpenAI, autoDouble(OpenAI, sinon.stub));
  openai.chat.completions.create.resolves('answer');
  assert.equal(await new OpenAI().chat.completions.create({}), 'answer');
});

test('a client built at load, in concurrent scopes', async () => {
  const { embed, summarise } = await import('./src/openai.js');
  const ask = (content) =>
    scope(() => {
      registerProxy(OpenAI, saying(content));
      assert.throws(() => embed('text'), { code: 'CLASSY_MISSING_MEMBER' });
      return summarise('long');
    });
  assert.deepEqual(await Promise.all([ask('one'), ask('two')]), ['one', 'two']);
});

test('a partial double, by name, for the CommonJS build', async () => {
  registerProxy('openai#default', saying('short'), { partial: true });
  const client = new (createRequire(import.meta.url)('openai'))({ apiKey: 'key' });
  assert.equal(client.apiKey, 'key');
  assert.equal((await client.chat.completions.create({})).choices[0].message.content, 'short');
});
