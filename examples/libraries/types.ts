// Compiled, not run: TypeScript checks these doubles against the real packages.
import { mock } from 'node:test';
import { S3Client } from '@aws-sdk/client-s3';
import { jest } from '@jest/globals';
import { autoDouble, registerProxy } from 'classy';
import { Redis } from 'ioredis';
import OpenAI from 'openai';
import sinon from 'sinon';
import { vi } from 'vitest';
import winston from 'winston';

registerProxy(OpenAI, {
  chat: { completions: { create: async () => ({ choices: [{ message: { content: 'hi' } }] }) } },
});
registerProxy(S3Client, { send: async (command) => ({ ETag: JSON.stringify(command.input) }) });
registerProxy(Redis, { get: async (key) => key.toString() });
registerProxy(winston.Logger, { info() {}, warn: jest.fn(), error: mock.fn() });

registerProxy(OpenAI, autoDouble(OpenAI, vi.fn)).chat.completions.create.mockResolvedValue({});
registerProxy(OpenAI, autoDouble(OpenAI, jest.fn)).chat.completions.create.mockReturnValue({});
registerProxy(
  OpenAI,
  autoDouble(OpenAI, () => mock.fn()),
).embeddings.create.mock.callCount();
registerProxy(Redis, autoDouble(Redis, sinon.stub)).get.resolves('value');

declare class Till {
  total(currency: string): Promise<{ sum: number; count: number }>;
}
for (const till of [autoDouble(Till, vi.fn)]) {
  till.total.mockResolvedValueOnce({ sum: 1 }).mockRejectedValue(new Error());
  vi.mocked(till.total).mockClear();
  till.total.mock.calls[0][0].toUpperCase();
  // @ts-expect-error The stub has the method's result.
  till.total.mockResolvedValue({ sum: 'one' });
}
autoDouble(Till, jest.fn).total.mockImplementation(async (currency) => ({ sum: currency.length }));
// @ts-expect-error The stub has the method's result.
autoDouble(Till, jest.fn).total.mockReturnValue(1);

registerProxy(OpenAI, {
  chat: {
    // @ts-expect-error There is no such member.
    completion: {},
  },
});
