import { Octokit } from '@octokit/rest';

const octokit = new Octokit();
const { issues } = octokit.rest;

export const stars = async (repo) =>
  (await octokit.rest.repos.get({ owner: 'us', repo })).data.stargazers_count;
export const report = async (title) =>
  (await issues.create({ owner: 'us', repo: 'app', title })).data.number;
export const whoAmI = async () => (await octokit.request('GET /user')).data.login;
