const { scenario } = require('../helpers/scenario.js');

const files = {
  'node_modules/ids/index.js': `exports.next = () => 'real';`,
  'shop.js': `
    import { next } from 'ids';
    export class Till { static limit = 1; static open() { return 'real'; } pay() { return 'real'; } }
    export const LIMIT = 1;
    export function rate() { return 'real'; }
    export const logger = { info: () => 'real', sink: Object.freeze({ write: () => 'real' }) };
    export const uses = () => [rate(), next(), Till.open(), Till.limit, new Till().pay(), logger.info(), LIMIT].join();`,
};

scenario(
  'every global and built-in is the original as soon as clear() returns',
  { files },
  async ({ assert, clear, load, scope, sinon, ...api }) => {
    const { Till, logger } = await load('./shop.js');
    const modules = ['fs', 'http', 'os', 'child_process'].map(process.getBuiltinModule);
    const { ClientRequest, Server } = modules[1];
    const owners = [globalThis, Object, Reflect, Date, Math, process, ...modules];
    owners.push(...[Object, Function, Promise, ClientRequest, Server].map((of) => of.prototype));
    const stateOf = (owner) =>
      Reflect.ownKeys(owner).map((key) => {
        const { value, get, set } = Object.getOwnPropertyDescriptor(owner, key);
        return { key, parts: [value, get, set] };
      });
    // Some of Node's globals become plain values once they are read.
    for (const key of Reflect.ownKeys(globalThis)) if (key !== 'localStorage') void globalThis[key];
    const before = owners.map(stateOf);
    const changed = () =>
      owners.flatMap((owner, at) =>
        stateOf(owner)
          .filter(({ key, parts }) => {
            const former = before[at].find((each) => each.key === key);
            return !former || parts.some((part, i) => !Object.is(part, former.parts[i]));
          })
          .map(({ key }) => String(key)),
      );

    api.registerFunctionProxy('Date.now', () => 1);
    api.registerFunctionProxy('fetch', () => 1);
    api.registerModuleProxy('node:os', { hostname: () => 'double' }, { partial: true });
    api.registerStaticProxy(Till, { limit: 2 }, { partial: true });
    api.registerObjectProxy(logger, { info: () => 'double' }, { partial: true });
    await scope(async () => void api.registerProxy(Till, {}));
    // A stub that outlives the double beneath it.
    sinon.stub(logger, 'info');
    sinon.stub(Till, 'limit').value(3);
    // The count is of the listeners for the exit, which report doubles that were never cleared.
    assert.deepEqual(changed().sort(), ['_eventsCount', 'fetch', 'hostname', 'now']);
    clear();
    assert.deepEqual(changed(), []);
    sinon.restore();
    assert.deepEqual([logger.info(), Till.limit], ['real', 1]);
  },
);

scenario(
  'a registration that throws part of the way changes nothing',
  { files },
  async ({ assert, load, scope, ...api }) => {
    const { Till, logger, uses } = await load('./shop.js');
    const double = () => 'double';
    const real = uses();
    const { info } = logger;
    const refused = (register) => {
      assert.throws(register, { code: 'CLASSY_NOT_INTERCEPTED' });
      assert.equal(uses(), real);
      assert.equal(logger.info, info);
    };
    Object.defineProperty(logger, 'fixed', { value: () => 'real', enumerable: true });
    Object.defineProperty(Till, 'fixed', { value: 1, enumerable: true });
    refused(() => api.registerObjectProxy(logger, { info: double, fixed: double }));
    refused(() => api.registerStaticProxy(Till, { open: double, limit: 2, fixed: 2 }));
    const exports = { rate: double, Till: { pay: double } };
    refused(() => api.registerModuleProxy('./shop.js', { ...exports, logger: { fixed: double } }));
    await scope(() =>
      refused(() => api.registerModuleProxy('./shop.js', { ...exports, LIMIT: 2 })),
    );
  },
);

scenario(
  "an import's double answers while its module's own functions are doubled too",
  { files },
  async ({ assert, clear, load, registerFunctionProxy }) => {
    const { uses } = await load('./shop.js');
    registerFunctionProxy('./shop.js#rate', () => 'rate');
    registerFunctionProxy('ids#next', () => 'next');
    assert.match(uses(), /^rate,next,real/);
    clear();
    assert.match(uses(), /^real,real,real/);
  },
);
