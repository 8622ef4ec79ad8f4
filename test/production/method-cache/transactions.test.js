const { PGlite } = require('@electric-sql/pglite');
const { serial: test } = require('ava');
const {
  CacheEvict,
  CacheUpdate,
  Cacheable,
  cachePool,
  cached,
  collectEvents,
} = require('classy/cache');
const {
  Event,
  Security,
  Transaction,
  configure,
  createProxy,
  intercept,
} = require('classy/intercept');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { fault } = require('../../helpers/production.js');

const db = new PGlite();
const on = (command) => () => db.exec(command);

class Stock {
  async count() {
    return (await db.query('SELECT count(*)::int AS n FROM items')).rows[0].n;
  }
  async add(...ids) {
    for (const id of ids) await db.query('INSERT INTO items VALUES ($1)', [id]);
    return this.count();
  }
  async recount() {
    return (await db.query('SELECT count(*)::int AS n FROM items')).rows[0].n;
  }
  async empty() {
    await db.exec('DELETE FROM items');
  }
  async within(work) {
    return work();
  }
}
intercept(Stock, {
  count: [Cacheable({ key: 'count' })],
  add: [Cacheable({ key: 'added' }), Transaction()],
  recount: [Transaction(), CacheUpdate({ key: 'count' })],
  empty: [CacheEvict({ key: 'count' })],
  within: [Transaction()],
});
const stock = new Stock();
const pool = cachePool();

test.beforeEach(async () => {
  configure({
    transaction: { begin: on('BEGIN'), commit: on('COMMIT'), rollback: on('ROLLBACK') },
  });
  await db.exec(
    'DROP TABLE IF EXISTS items; CREATE TABLE items (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)',
  );
});
test.after.always(() => db.close());

test('a failed commit caches nothing, of the calls inside it either', async (t) => {
  useCache(t);
  await t.throwsAsync(stock.add(1, 1), { message: /unique/ });
  t.deepEqual([pool.has('added'), pool.has('count')], [false, false]);
  await stock.add(1, 2);
  t.deepEqual([pool.get('added'), pool.get('count')], [2, 2]);
});

test('an update inside a transaction evicts at once, and stores after the commit', async (t) => {
  useCache(t);
  const update = (id) =>
    stock.within(async () => {
      await db.query('INSERT INTO items VALUES ($1)', [id]);
      await stock.recount();
      t.false(pool.has('count'));
    });
  await stock.count();
  await update(1);
  t.is(pool.get('count'), 1);
  await t.throwsAsync(update(1), { message: /unique/ });
  t.false(pool.has('count'));
});

test('an eviction inside a transaction is repeated after the commit', async (t) => {
  useCache(t);
  pool.set('count', 5);
  await stock.within(async () => {
    await stock.empty();
    t.false(pool.has('count'));
    pool.set('count', 'what another connection still sees');
  });
  t.false(pool.has('count'));
});

test('a hit comes after the access check and before the transaction, however it was attached', async (t) => {
  useCache(t);
  const seen = [];
  const { events, stop } = collectEvents();
  t.teardown(stop);
  const note = (step) => () => seen.push(...events.splice(0).map(({ type }) => type), step);
  let isAllowed = true;
  configure({
    security: { isGranted: () => note('security')() && isAllowed },
    transaction: { begin: note('begin'), commit: note('commit'), rollback: note('rollback') },
    event: { send: note('event') },
  });
  const guards = [Event(), Transaction(), Security({ roles: 'a' })];
  for (const shop of [
    shopWith({ get: [Cacheable(), ...guards] }),
    cached(shopWith({ get: guards }), { namespace: 'a' }),
    cached(createProxy(shopWith({}), { get: guards }), { namespace: 'b' }),
  ]) {
    isAllowed = true;
    await shop.get('a');
    await shop.get('a');
    isAllowed = false;
    await t.throwsAsync(shop.get('a'), fault('CLASSY_ACCESS_DENIED'));
    t.is(seen.splice(0).join(' '), 'security begin commit miss event security hit security');
  }
});

test('work that outlives a rollback stores nothing', async (t) => {
  useCache(t);
  const shop = shopWith({ get: [Cacheable({ key: 'a' })], save: [CacheUpdate({ key: 'a' })] });
  for (const slow of [() => shop.get('a'), () => shop.save({ price: 1 })]) {
    let call;
    const reached = shop.holdNext();
    await t.throwsAsync(stock.within(() => ((call = slow()), reached.then(() => JSON.parse('')))));
    (await reached)();
    await call;
    t.false(pool.has('a'));
  }
});

test('a transaction reads its own changes, and does not store what may be its snapshot', async (t) => {
  useCache(t);
  await stock.within(async () => {
    await stock.empty();
    pool.set('count', 'what another connection still sees');
    t.is(await stock.count(), 0);
  });
  await stock.within(async () => {
    pool.delete('count');
    await stock.count();
  });
  t.false(pool.has('count'));
});
