// What one caller may see or has done never reaches another.
const { setImmediate: tick } = require('node:timers/promises');
const { AsyncLocalStorage } = require('node:async_hooks');
const { serial: test } = require('ava');
const {
  CacheUpdate,
  Cacheable,
  Memoize,
  cachePool,
  memoryStore,
  registerClass,
} = require('classy/cache');
const {
  Security,
  Transaction,
  configure,
  createProxy,
  defineInterceptor,
  intercept,
} = require('classy/intercept');
const { useCache } = require('../../helpers/cache.js');

const roles = new AsyncLocalStorage();
configure({
  security: { isGranted: ([role], subject) => [role, subject].includes(roles.getStore()) },
  transaction: { begin() {}, commit() {}, rollback() {} },
});
const as = (role, work) =>
  roles.run(role, async () => work()).catch((error) => error.code ?? error.message);
const Admin = (options) => Security({ roles: 'admin', ...options });
const DENIED = 'CLASSY_ACCESS_DENIED';

function payrollWith(aspects) {
  class Payroll {
    runs = 0;
    salaries() {
      return 90;
    }
    async report() {
      this.runs++;
      await tick();
      return this.salaries('ann');
    }
    async summary() {
      return this.report();
    }
    async page() {
      return this.report().catch(() => 'hidden');
    }
    total() {
      return this.salaries();
    }
  }
  intercept(Payroll, { salaries: [Admin()], ...aspects });
  return new Payroll();
}

test('a result that has passed an inner check is not given to a guest', async (t) => {
  const { errors } = useCache(t);
  const payroll = payrollWith({
    report: [Cacheable()],
    summary: [Memoize()],
    total: [Cacheable()],
  });
  const byHand = () => cachePool().getOrSet('a', () => payroll.salaries());
  for (const call of [
    () => payroll.report(),
    () => payroll.summary(),
    () => payroll.total(),
    byHand,
  ])
    t.deepEqual([await as('admin', call), await as('guest', call)], [90, DENIED]);
  t.deepEqual([...new Set(errors())], ['CLASSY_UNCACHEABLE_VALUE']);
});

test('concurrent callers share neither such a result nor a denial, caught or not', async (t) => {
  useCache(t);
  const payroll = payrollWith({ report: [Cacheable()], page: [Cacheable()] });
  const together = (method, ...all) =>
    Promise.all(all.map((role) => as(role, () => payroll[method]())));
  t.deepEqual(await together('report', 'admin', 'guest'), [90, DENIED]);
  t.deepEqual(await together('report', 'guest', 'admin'), [DENIED, 90]);
  t.deepEqual(await together('page', 'guest', 'admin'), ['hidden', 90]);
});

test('an update that has passed an inner check only evicts', async (t) => {
  useCache(t);
  const payroll = payrollWith({
    report: [Cacheable({ key: 'a' })],
    summary: [CacheUpdate({ key: 'a' })],
  });
  await as('admin', () => payroll.summary());
  t.is(await as('guest', () => payroll.report()), DENIED);
});

test('an inner check that each hit passes too is no obstacle, unless its subject differs', async (t) => {
  useCache(t);
  const runsAfterTwo = async (aspects) => {
    const payroll = payrollWith(aspects);
    for (const role of ['admin', 'admin', 'guest']) await as(role, () => payroll.report('bob'));
    return payroll.runs;
  };
  const ofSubject = Admin({ checkRequest: true });
  t.is(await runsAfterTwo({ report: [Cacheable(), Admin()] }), 1);
  t.is(await runsAfterTwo({ report: [Cacheable(), ofSubject], salaries: [ofSubject] }), 2);
});

test("a user's steps with no priority see each hit, stale or not", async (t) => {
  const { pass } = useCache(t);
  let runs = 0;
  const Filter = defineInterceptor({
    prefix(call) {
      if (roles.getStore() === 'stranger') throw new Error('who?');
      call.state.isAdmin = roles.getStore() === 'admin';
    },
    suffix: (call) => call.threw || call.state.isAdmin || call.return({ name: call.result.name }),
  });
  const load = () => (runs++ === 0 ? { name: 'ann', password: 'secret' } : Promise.reject(Error()));
  for (const get of [async () => load(), () => Promise.resolve(load())]) {
    runs = 0;
    const users = createProxy({ get }, [Filter, Cacheable({ ttl: 1, stale: { ttl: 60 } })]);
    const seenBy = (role) => as(role, async () => Object.keys(await users.get()).join());
    t.deepEqual(
      [
        await seenBy('guest'),
        await seenBy('admin'),
        await seenBy('guest'),
        await seenBy('stranger'),
        runs,
      ],
      ['name', 'name,password', 'name', 'who?', 1],
    );
    pass(2);
    t.deepEqual([await seenBy('guest'), runs], ['name', 2]);
  }
});

class Registered {
  list = [];
}
registerClass(Registered);

const VALUES = {
  'a tree': () => ({ list: [], at: new Date(1), rows: [{ a: null }, 2n], ['__proto__']: {} }),
  'a Map': () => ({ list: [], map: new Map([[1, new Set()]]) }),
  'a cycle': (value = { list: [] }) => Object.assign(value, { self: value }),
  'a registered class': () => new Registered(),
};

for (const [name, make] of Object.entries(VALUES)) {
  test(`each caller gets its own copy of ${name}, in a shared run and a transaction too`, async (t) => {
    const { errors } = useCache(t);
    let runs = 0;
    const shop = createProxy(
      { get: async () => (runs++, await tick(), make()), within: async (work) => work() },
      { get: [Cacheable()], within: [Transaction()] },
    );
    const change = async (id) => t.is((await shop.get(id)).list.push('mine'), 1);
    await Promise.all([change(1), change(1), change(1)]);
    await shop.within(() => change(2));
    for (const id of [1, 1, 2]) await change(id);
    t.deepEqual([await shop.get(1), runs, errors()], [make(), 2, []]);
  });
}

test('a value that cannot be copied is not cached or shared, unless the store or Memoize keeps identity', async (t) => {
  const { errors } = useCache(t, { same: { layers: [memoryStore({ serialize: false })] } });
  class Connection {}
  const countOf = async (aspect) => {
    const pool = createProxy({ get: async () => new Connection() }, [aspect]);
    return new Set([...(await Promise.all([pool.get(), pool.get()])), await pool.get()]).size;
  };
  t.deepEqual(
    [await countOf(Cacheable({ pools: 'same' })), await countOf(Memoize()), errors()],
    [1, 1, []],
  );
  t.deepEqual([await countOf(Cacheable()), errors()[0]], [3, 'CLASSY_UNCACHEABLE_VALUE']);
});
