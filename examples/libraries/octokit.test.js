import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Octokit } from '@octokit/rest';
import { registerProxy } from 'classy';
import { report, stars, whoAmI } from './src/octokit.js';

const rest = {
  repos: { get: async () => ({ data: { stargazers_count: 7 } }) },
  issues: { create: async () => ({ data: { number: 1 } }) },
};

test('a client built at load', async () => {
  registerProxy(Octokit, { rest });
  assert.deepEqual([await stars('app'), await report('bug')], [7, 1]);
  await assert.rejects(whoAmI, { code: 'CLASSY_MISSING_MEMBER' });

  registerProxy('@octokit/rest#Octokit', { request: async () => ({ data: { login: 'me' } }) });
  assert.equal(await whoAmI(), 'me');
  await assert.rejects(stars('app'), { code: 'CLASSY_MISSING_MEMBER' });
});

for (const partial of [false, true]) {
  test(`a client built in the test, with partial: ${partial}`, async () => {
    registerProxy(Octokit, { rest }, { partial });
    assert.equal((await new Octokit().rest.repos.get({})).data.stargazers_count, 7);
  });
}
