const test = require('ava');
const { example } = require('../../helpers/example.js');

const HEAD = `
  import assert from 'node:assert/strict';
  import * as classy from 'classy';
  import sinon from 'sinon';`;

const holds = test.macro(async (t, service, body) => {
  const app = example(t, 'node-test', {
    'service.mjs': service,
    'main.mjs': `${HEAD}\nimport * as service from './service.mjs';\n${body}\nclassy.clear();\nconsole.log('held');`,
  });
  t.regex(await app.run('node --require classy/register main.mjs'), /^held\s*$/);
});

test(
  "a module's automatic double takes in an exported pino logger",
  holds,
  `import pino from 'pino';
   export const logger = pino();
   export const work = () => logger.info('real');`,
  `const double = classy.autoDouble(service, sinon.stub);
   const { work } = service;
   classy.registerModuleProxy(service, { logger: double.logger }, { partial: true });
   work();
   assert.deepEqual(double.logger.info.args, [['real']]);`,
);

test(
  'a partial double for Axios answers on instances that exist already',
  holds,
  `import axios from 'axios';
   const adapter = async () => ({ data: 'real', status: 200, headers: {} });
   axios.defaults.adapter = adapter;
   const api = axios.create();
   export const calls = () => Promise.all([api.get('/'), axios.get('/'), api.post('/'), api.put('/')]);`,
  `const { Axios } = await import('axios');
   const answer = async () => ({ data: 'double' });
   classy.registerProxy(Axios, { get: answer, post: answer }, { partial: true });
   assert.deepEqual((await service.calls()).map(({ data }) => data), ['double', 'double', 'double', 'real']);`,
);

for (const [how, register] of Object.entries({
  'by value': `classy.registerObjectProxy(axios, { get })`,
  'by name': `classy.registerObjectProxy('axios#default', { get })`,
})) {
  test(
    `a double for axios ${how} tells of a client that was made from it and ran instead`,
    holds,
    `import axios from 'axios';
     axios.defaults.adapter = async () => ({ data: 'real', status: 200, headers: {} });
     const api = axios.create();
     export const [direct, derived] = [() => axios.get('/'), () => api.get('/')];
     export const method = () => api.get;`,
    `const { default: axios } = await import('axios');
     const get = async () => ({ data: 'double' });
     const before = service.method();
     classy.init({ strict: false });
     process.removeAllListeners('warning');
     async function toldAfter(work) {
       const told = [];
       process.on('warning', ({ code, message }) => told.push(code + message));
       ${register};
       await work();
       classy.clear();
       await new Promise(setImmediate);
       return told.join();
     }
     assert.match(await toldAfter(service.derived), /^CLASSY_UNUSED_DOUBLE.* api.get ran for real.*'.\\/service.mjs#api'/);
     assert.match(await toldAfter(async () => (await import('./service.mjs?later')).derived()), /api.get ran for real/);
     assert.equal(await toldAfter(() => {}), '');
     assert.equal(await toldAfter(() => Promise.all([service.direct(), service.derived()])), '');
     assert.equal(service.method(), before);
     classy.registerObjectProxy('./service.mjs#api', { get });
     assert.equal((await service.derived()).data, 'double');
     assert.equal(await toldAfter(service.derived), '');`,
  );
}
