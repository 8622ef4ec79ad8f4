// Gives the same modules to jest's automatic mocks, to vitest's and to classy's, and compares the shapes.
// docs/modules.md lists the differences that are allowed here.
const test = require('ava');
const { example } = require('../../helpers/example.js');

const OWN = {
  'shapes.cjs': `
    class Base {
      static create() {}
      inherited() {}
    }
    class Client extends Base {
      static VERSION = 2;
      send() {}
      get host() { throw new Error('a real getter ran'); }
      toString() {}
    }
    class Failure extends Error { describe() {} }
    function Old() {}
    Old.prototype.run = function () {};
    const query = { users: new Client(), posts: new Client() };
    module.exports = {
      Client, Failure, Old,
      async load() {}, *walk() {},
      namespace: { Client, deep: { Old, helper() {} } },
      db: { query, self: null },
      callable: Object.assign(() => {}, { all() {}, defaults: { retry() {}, count: 3 } }),
      steps: [() => {}, 1],
      thenable: { then() {}, cancel() {} },
      count: 1, text: 'text', nothing: null, table: { size: 1 }, list: [1],
      date: new Date(0), map: new Map([[1, 2]]),
    };
    module.exports.db.self = module.exports.db;`,
  'function.cjs': `function acquire() {}\nmodule.exports = Object.assign(acquire, { acquire, release() {} });`,
  'instance.cjs': `module.exports = new (require('./shapes.cjs').Client)();`,
};
const MODULES = [
  ...Object.keys(OWN).map((name) => `./${name}`),
  ...['ws', 'pg', 'ioredis', 'winston', 'express', 'mysql', 'node:child_process'],
];

/** Runs in each tool's test. Gives what lies at each path, three members deep. */
function shapeOf(module, isStub) {
  const shape = {};
  const PLUMBING = /^(?:constructor|length|name|arguments|caller|default|__esModule)$/;
  const kindOf = (value) => {
    if (typeof value === 'function') return isStub(value) ? 'stub' : 'real function';
    return typeof value === 'object' && value ? 'object' : 'data';
  };
  const visit = (value, path, depth) => {
    shape[path] = kindOf(value);
    if (depth === 3 || !['stub', 'object'].includes(shape[path])) return;
    const keys = new Set();
    for (let link = value; link && Object.getPrototypeOf(link); link = Object.getPrototypeOf(link))
      if (link === value || !(typeof link === 'function' || Array.isArray(link)))
        for (const key of Object.getOwnPropertyNames(link)) keys.add(key);
    for (const key of keys) {
      const isOfStub = typeof value === 'function' && key !== 'prototype' && key in isStub.blank;
      if (PLUMBING.test(key) || isOfStub) continue;
      try {
        visit(value[key], `${path}.${key}`, depth + (key === 'prototype' ? 0 : 1));
      } catch (error) {
        shape[`${path}.${key}`] = `throws ${error.message}`;
      }
    }
  };
  visit(module, '', 0);
  shape.names = [module.Client?.name, module.load?.name].join();
  return shape;
}

const probe = (tool, api, load) => `
  const isStub = Object.assign((value) => ${api}.isMockFunction(value), { blank: ${api}.fn() });
  ${shapeOf}
  test('shapes', async () => {
    const shapes = {};
    ${MODULES.map((id) => `shapes['${id}'] = shapeOf(${load(`'${id}'`)}, isStub);`).join('\n')}
    process.getBuiltinModule('node:fs').writeFileSync('${tool}.json', JSON.stringify(shapes));
  }, 60_000);`;

/** Why classy may leave real what the others stub, or lack it. */
const DIFFERENCES = {
  'an error class stays real': ({ isError }) => isError,
  'a stub for `then` would make `await` hang': ({ path }) => path.endsWith('.then'),
  'a stub keeps its own call, apply, bind and toString': ({ path, owner }) =>
    owner === 'stub' && /\.(?:call|apply|bind|toString)$/.test(path),
  'an export that is a getter is read, as a lazy export has to be': ({ path, kind }) =>
    path.lastIndexOf('.') === 0 && /^throws/.test(kind),
  'data stays as it is': ({ isInData }) => isInData,
};

test("an automatic replacement stubs what jest's and vitest's automatic mocks do", async (t) => {
  const app = example(t, 'jest', {
    ...OWN,
    'jest.shape.test.js': probe('jest', 'jest', (id) => `jest.createMockFromModule(${id})`),
    'classy.shape.test.js': `const { replaceModule } = require('classy');${probe('classy', 'jest', (id) => `(require(${id}), replaceModule(${id}), require(${id}))`)}`,
    'vitest.shape.test.mjs': probe('vitest', 'vi', (id) => `(await vi.importMock(${id})).default`),
    'real.js': `
      const at = (id, path) => path.split('.').slice(1).reduce((all, key) => [...all, Object.getOwnPropertyDescriptor(all.at(-1) ?? {}, key)?.value ?? (() => { try { return all.at(-1)[key]; } catch {} })()], [require(id)]);
      const isError = (value) => value instanceof Error || value === Error || value?.prototype instanceof Error;
      const isData = (value) => [Date, Map, Set, WeakMap, RegExp, Promise, Uint8Array].some((type) => value instanceof type);
      const paths = JSON.parse(require('node:fs').readFileSync('paths.json', 'utf8'));
      console.log(JSON.stringify(paths.map(({ id, path }) => ({ isError: at(id, path).some(isError), isInData: at(id, path).some(isData) }))));`,
  });
  await app.run('jest --cacheDirectory .jest-cache --runInBand shape.test.js');
  await app.run('vitest run --globals vitest.shape.test.mjs');
  const [classy, ...peers] = ['classy', 'jest', 'vitest'].map((tool) =>
    JSON.parse(app.read(`${tool}.json`)),
  );

  const differing = [];
  let compared = 0;
  for (const id of MODULES) {
    const own = classy[id];
    // A stub that only one of the two makes is that one's own way.
    const stubbed = Object.keys(peers[0][id]).filter((path) =>
      peers.every((peer) => peer[id][path] === 'stub'),
    );
    const unstubbed = Object.keys(own).filter((path) => /^(?:real|throws)/.test(own[path]));
    compared += stubbed.length;
    t.true(stubbed.length > 0, id);
    for (const path of new Set([...stubbed, ...unstubbed])) {
      const owner = own[path.slice(0, path.lastIndexOf('.'))];
      if (own[path] !== 'stub') differing.push({ id, path, kind: own[path], owner });
    }
  }
  app.write('paths.json', JSON.stringify(differing));
  const facts = JSON.parse(await app.run('node --no-deprecation real.js'));
  const all = differing.map((each, at) => ({ ...each, ...facts[at] }));
  const explains = Object.values(DIFFERENCES);
  const unexplained = all.filter((each) => !explains.some((explain) => explain(each)));
  t.deepEqual(
    unexplained.map(({ id, path, kind }) => `${id}${path}: ${kind}`),
    [],
  );
  t.log(`${compared} stubs compared, ${all.length} paths differ`);
  t.like(classy['./shapes.cjs'], {
    '.Client.prototype.host': 'data',
    '.db.query.users': 'object',
    '.steps.0': 'stub',
    names: peers[0]['./shapes.cjs'].names,
  });
});
