import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ListBucketsCommand, S3Client } from '@aws-sdk/client-s3';
import { registerProxy } from 'classy';
import { upload } from './src/aws.js';

test('a client built at load', async () => {
  registerProxy(S3Client, { send: async (command) => ({ ETag: command.input.Key }) });
  assert.equal(await upload('a.txt', 'text'), 'a.txt');
});

test('a client built in the test', async () => {
  registerProxy('@aws-sdk/client-s3#S3Client', { send: async () => ({ Buckets: [] }) });
  assert.deepEqual(await new S3Client({}).send(new ListBucketsCommand({})), { Buckets: [] });
});
