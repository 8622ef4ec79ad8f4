// An eviction that was acknowledged stays done, whatever work was under way.
const { serial: test } = require('ava');
const {
  CacheEvict,
  CacheUpdate,
  Cacheable,
  cachePool,
  fileStore,
  memoryStore,
} = require('classy/cache');
const { Transaction, configure, createProxy, intercept } = require('classy/intercept');
const { useCache } = require('../../helpers/cache.js');
const { fault } = require('../../helpers/production.js');
const { output, project } = require('../../helpers/project.js');

const ends = [];
configure({
  transaction: {
    begin() {},
    commit: () => ends.push('commit'),
    rollback: () => ends.push('rollback'),
  },
});

/** A pool on files, and a function that runs a call on it in another process. */
function sharedPool(t, ...above) {
  const app = project(t, {});
  const cache = useCache(t, { default: { layers: [...above, fileStore(app.file('entries'))] } });
  const head = `const { cachePool, configureCache, fileStore } = require('classy/cache');
    configureCache({ pools: { default: { layers: [fileStore('entries')] } } });`;
  return {
    ...cache,
    elsewhere: async (call) => output(t, await app.node(['-e', `${head} cachePool().${call}`])),
  };
}

const UPDATES = {
  'a key from the result': [{ key: 'sku:{result.sku}' }, `delete('sku:a')`],
  'a function of the result': [
    { key: ({ result }) => ['sku', result.sku] },
    `set('sku:a', 1); cachePool().delete('sku:a')`,
  ],
  'a function of the arguments': [{ key: ({ args }) => ['sku', args[0]] }, `delete('sku:a')`],
  'a tag from the result': [
    { key: 'sku:{0}', tags: ['of:{result.sku}'] },
    `invalidateTags('of:a')`,
  ],
};

for (const [name, [options, eviction]] of Object.entries(UPDATES)) {
  test(`another process's eviction wins over a slower update with ${name}`, async (t) => {
    const { elsewhere } = sharedPool(t);
    const shop = createProxy({ save: async (sku, meanwhile) => (await meanwhile?.(), { sku }) }, [
      CacheUpdate(options),
    ]);
    await shop.save('a', () => elsewhere(eviction));
    t.false(cachePool().has('sku:a'));
    await shop.save('a');
    t.deepEqual(cachePool().get('sku:a'), { sku: 'a' });
  });
}

test('an update whose key is known beforehand is stored, whatever else is evicted meanwhile', async (t) => {
  const { elsewhere } = sharedPool(t);
  const save = async () => (await elsewhere(`delete('other')`), 1);
  await createProxy({ save }, [CacheUpdate({ key: ({ args }) => args })]).save('a');
  t.is(cachePool().get('a'), 1);
});

for (const [name, aspect] of Object.entries({
  'a read': Cacheable({ key: 'price' }),
  'a refresh': Cacheable({ key: 'price', refreshWhen: () => true }),
  'an update': CacheUpdate({ key: 'price' }),
})) {
  test(`${name} from a transaction's snapshot does not undo an eviction`, async (t) => {
    const shop = createProxy(
      { price: async () => 'old', within: async (work) => work() },
      { price: [aspect], within: [Transaction()] },
    );
    useCache(t);
    await shop.within(async () => (cachePool().delete('price'), shop.price()));
    t.false(cachePool().has('price'));
    const { elsewhere } = sharedPool(t, memoryStore());
    await shop.within(async () => (await elsewhere(`delete('price')`), shop.price()));
    t.false(cachePool().has('price'));
  });
}

test('a query that runs only when it is awaited is refused, or waited for by an async method', async (t) => {
  useCache(t);
  for (const aspect of [CacheEvict({ key: 'a' }), CacheUpdate({ key: 'a' }), Transaction()]) {
    const query = { then: (resolve) => resolve(void ends.push('query')) };
    const users = createProxy({ plain: () => query, waiting: async () => query }, [aspect]);
    ends.length = 0;
    t.throws(
      () => users.plain(),
      fault('CLASSY_SYNCHRONOUS_METHOD', /plain returned a query.*async/),
    );
    t.false(ends.includes('query') || ends.includes('commit'));
    await users.waiting();
    t.true(ends.includes('query'));
    t.throws(
      () => intercept({ *rows() {} }, [aspect]),
      fault('CLASSY_INVALID_ARGUMENT', /generator/),
    );
  }
});

test('memory above files hears of no eviction, and so keeps an entry for five seconds unless told otherwise', async (t) => {
  for (const [memory, expected] of [
    [memoryStore(), undefined],
    [{ store: memoryStore(), ttl: 60 }, 1],
  ]) {
    const { elsewhere, pass } = sharedPool(t, memory);
    cachePool().set('a', 1);
    await elsewhere(`delete('a')`);
    pass(5);
    t.is(cachePool().get('a'), expected);
  }
});

test('failed evictions are sent again once, however many read', async (t) => {
  const deleted = [];
  let isDown = true;
  const store = {
    get: async (keys) => keys.map(() => undefined),
    set: async () => {},
    claim: async (key, text) => text,
    async delete(keys) {
      if (isDown) throw new Error('down');
      deleted.push(...keys.filter((key) => key.includes(':tag:')));
    },
  };
  useCache(t, { default: { layers: [store] } });
  for (let user = 0; user < 600; user++)
    await t.throwsAsync(cachePool().invalidateTags(`user:${user}`));
  isDown = false;
  const seen = await Promise.all(
    Array.from({ length: 50 }, () =>
      cachePool()
        .get('a')
        .then(() => deleted.length),
    ),
  );
  t.deepEqual([new Set(seen), new Set(deleted).size], [new Set([600]), 600]);
});
