const { setImmediate: tick } = require('node:timers/promises');
const { PGlite } = require('@electric-sql/pglite');
const { serial: test } = require('ava');
const {
  Event,
  Log,
  Security,
  Transaction,
  configure,
  createProxy,
  currentTransaction,
  defineInterceptor,
  intercept,
} = require('classy/intercept');
const { fault, warningsFrom } = require('../../helpers/production.js');

const db = new PGlite();

/** PGlite has one connection, so this is a pool of one. */
function poolOfOne() {
  let free = Promise.resolve();
  let count = 0;
  const end = (command) => (tx) => db.exec(command).finally(tx.release);
  return {
    async begin() {
      const tx = { id: ++count, query: (...args) => db.query(...args) };
      const turn = free;
      free = new Promise((resolve) => (tx.release = resolve));
      await turn;
      await db.exec('BEGIN');
      return tx;
    },
    commit: end('COMMIT'),
    rollback: end('ROLLBACK'),
  };
}

class Orders {
  async place(id, failure) {
    await currentTransaction().query('INSERT INTO orders VALUES ($1)', [id]);
    if (failure) throw failure;
    return currentTransaction().id;
  }
  async placeAll(ids, failure) {
    const used = [];
    for (const id of ids) used.push(await this.place(id));
    if (failure) throw failure;
    return used;
  }
  async leave(work) {
    return { later: tick().then(tick).then(work) };
  }
}
intercept(Orders, [Transaction()]);
const orders = new Orders();
const boom = new Error('boom');
const stored = async () =>
  (await db.query('SELECT id FROM orders ORDER BY id')).rows.map(({ id }) => id);

test.beforeEach(async () => {
  configure({ transaction: poolOfOne() });
  await db.exec(
    `DROP TABLE IF EXISTS orders; CREATE TABLE orders (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)`,
  );
});
test.after.always(() => db.close());

test('a transaction commits, and rolls back on an exception', async (t) => {
  await orders.place(1);
  await t.throwsAsync(orders.place(2, boom), { is: boom });
  t.deepEqual(await stored(), [1]);
  t.is(currentTransaction(), undefined);
});

test('nested calls join the outer transaction', async (t) => {
  t.deepEqual(await orders.placeAll([1, 2]), [1, 1]);
  await t.throwsAsync(orders.placeAll([3, 4], boom), { is: boom });
  t.deepEqual(await stored(), [1, 2]);
});

test('concurrent calls have a transaction each', async (t) => {
  const outcomes = await Promise.allSettled([
    orders.place(1),
    orders.place(2, boom),
    orders.place(3),
  ]);
  t.deepEqual(
    outcomes.map(({ value }) => value),
    [1, undefined, 3],
  );
  t.deepEqual(await stored(), [1, 3]);
});

test('work that outlives a transaction does not join it', async (t) => {
  const { later } = await orders.leave(async () => [currentTransaction(), await orders.place(1)]);
  t.deepEqual(await later, [undefined, 2]);
});

test('a commit that the database refuses is the exception', async (t) => {
  await t.throwsAsync(orders.placeAll([1, 1]), { message: /unique/ });
  await orders.place(2);
  t.deepEqual(await stored(), [2]);
});

test('a failed rollback does not hide the first error', async (t) => {
  const pool = poolOfOne();
  const rollback = (tx) => pool.rollback(tx).then(() => db.exec('NONSENSE'));
  configure({ transaction: { ...pool, rollback } });
  const [warning] = await warningsFrom(() => t.throwsAsync(orders.place(1, boom), { is: boom }));
  t.regex(warning.message, /rollback for Orders\.place failed: syntax error/);
});

test('an early return leaves no transaction open', async (t) => {
  const early = defineInterceptor({ prefix: (call) => call.return(db.isInTransaction()) });
  t.true(await createProxy(orders, [early]).place(1));
  t.false(db.isInTransaction());
});

test('a synchronous method cannot use an async handler, and leaves nothing open', async (t) => {
  const proxy = createProxy({ run: () => t.fail() }, [Transaction()]);
  t.throws(() => proxy.run(), fault('CLASSY_SYNCHRONOUS_METHOD', /begin returned a promise/));
  t.is(await orders.place(1), 2);
});

test('two handlers each have a transaction, synchronously too', (t) => {
  const seen = [];
  const named = (name) => ({
    name,
    handler: { begin: () => name, commit: (tx) => seen.push(tx), rollback: () => t.fail() },
  });
  configure({ transaction: [named('a'), named('b')] });
  const run = () => [currentTransaction('a'), currentTransaction('b')];
  const aspects = [Transaction({ handler: 'a' }), Transaction({ handler: 'b' })];
  t.deepEqual(createProxy({ run }, aspects).run(), ['a', 'b']);
  t.deepEqual(seen, ['a', 'b']);
  const rejoining = createProxy({ run: () => currentTransaction() }, [aspects[0]]);
  t.is(createProxy({ run: () => rejoining.run() }, aspects).run(), 'a');
  t.throws(() => currentTransaction('c'), fault('CLASSY_MISSING_HANDLER'));
  t.throws(() => createProxy({ run }, [Transaction()]).run(), fault('CLASSY_MISSING_HANDLER'));
});

test('the order is fixed, however the aspects are listed', async (t) => {
  const seen = [];
  let failing;
  const note = (step) => {
    seen.push(step);
    if (step === failing) throw boom;
    return true;
  };
  const noting = (...steps) =>
    Object.fromEntries(steps.map((step) => [step, async () => note(step)]));
  configure({
    security: noting('isGranted'),
    transaction: noting('begin', 'commit', 'rollback'),
    event: { send: (name) => note(`event.${name.split('.')[1]}`) },
    log: { warn: (text) => note(`log.${text.split(/[ :]/)[1]}`), error() {} },
  });
  const on = ['pre', 'post', 'exception'];
  const aspects = [Event({ on }), Transaction(), Log({ on }), Security({ roles: 'a' })];
  const before = 'log.started isGranted begin event.pre run';
  for (const list of [aspects, aspects.toReversed()]) {
    for (const [step, expected] of [
      [undefined, `${before} commit event.post log.finished`],
      ['run', `${before} log.failed rollback event.exception`],
      ['commit', `${before} commit log.failed rollback event.exception`],
      ['isGranted', 'log.started isGranted log.failed event.exception'],
    ]) {
      failing = step;
      await Promise.allSettled([createProxy(noting('run'), list).run()]);
      t.is(seen.splice(0).join(' '), expected);
    }
  }
});

test('a nested call that outlives a rollback commits nothing', async (t) => {
  let late;
  const slow = createProxy({ run: async (gate) => (await gate, orders.place(2)) }, [Transaction()]);
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  const run = async () => Promise.all([(late = slow.run(gate)), orders.place(1, boom)]);
  await t.throwsAsync(createProxy({ run }, [Transaction()]).run(), { is: boom });
  open();
  await t.throwsAsync(late, fault('CLASSY_TRANSACTION_ENDED'));
  t.deepEqual(await stored(), []);
});

test("a nested call's event waits for the commit", async (t) => {
  const sent = [];
  configure({ event: { send: (_, { args }) => sent.push([...args, db.isInTransaction()]) } });
  const inner = createProxy(orders, { place: [Event()] });
  const run = async (id, failure) => (await inner.place(id), failure && Promise.reject(failure));
  const outer = createProxy({ run }, [Transaction()]);
  await t.throwsAsync(outer.run(1, boom));
  await outer.run(2);
  t.deepEqual(sent, [[2, false]]);
});
