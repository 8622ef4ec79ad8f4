// Readers and writers in a seeded random order. No read may give what was replaced before it began.
const { setImmediate: tick } = require('node:timers/promises');
const { serial: test } = require('ava');
const fc = require('fast-check');
const { CacheEvict, CacheUpdate, Cacheable, configureCache, memoryStore } = require('classy/cache');
const { intercept } = require('classy/intercept');

/** As an update's result, it leaves the entry before it in a store. */
class Unserializable {
  constructor(number) {
    this.valueOf = () => number;
  }
}

/** `place` stands for a process: it has pools of its own, over the data that all of them share. */
function storeOver(map, place, pause) {
  const shared = (key) => key.replace(`{${place}`, '{');
  const delayed =
    (work) =>
    async (...args) => {
      await pause();
      const answer = work(...args);
      await pause();
      return answer;
    };
  return {
    get: delayed((keys) => keys.map((key) => map.get(shared(key)))),
    set: delayed((key, text) => void map.set(shared(key), text)),
    claim: delayed(
      (key, text) => map.get(shared(key)) ?? map.set(shared(key), text).get(shared(key)),
    ),
    delete: delayed((keys) => keys.forEach((key) => map.delete(shared(key)))),
  };
}

async function findStaleRead(seed, places, shape, losesKeys) {
  const draws = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 997 });
  const draw = (below) => draws[draws.push(draws.shift()) - 1] % below;
  const paused = [];
  const pause = () => new Promise((resume) => paused.push(resume));
  const maps = shape.map((layers) => [...layers].map(() => new Map()));
  let [stored, known, stale] = [0, 0];

  const services = [...places].map((place) => {
    const layerOf = (kind, pool, index) => ({
      name: `layer ${index}`,
      store: kind === 'm' ? memoryStore() : storeOver(maps[pool][index], place, pause),
    });
    const entries = shape.map((layers, pool) => [
      place + pool,
      { deadline: 1e6, layers: [...layers].map((kind, index) => layerOf(kind, pool, index)) },
    ]);
    configureCache({ pools: Object.fromEntries(entries) });
    const pools = entries.map(([name]) => name);
    const around = (work) => async () => {
      await pause();
      const value = work();
      await pause();
      return value;
    };
    const [read, write] = [around(() => stored), around(() => ++stored)];
    const update = async () => (draw(2) ? write() : new Unserializable(await write()));
    const service = { read, update, byKey: write, byTag: write, all: write };
    intercept(service, {
      read: [Cacheable({ pools, key: 'a', tags: 'tag', refreshWhen: ({ args }) => args[0] })],
      update: [CacheUpdate({ pools, key: 'a' })],
      byKey: [CacheEvict({ pools, key: 'a' })],
      byTag: [CacheEvict({ pools, tags: 'tag' })],
      all: [CacheEvict({ pools, allEntries: true })],
    });
    return service;
  });

  const anyService = () => services[draw(services.length)];
  async function write() {
    const written =
      await anyService()[['update', 'update', 'update', 'byKey', 'byTag', 'all'][draw(6)]]();
    known = Math.max(known, written);
  }
  async function read(atLeast = known) {
    if ((await anyService().read(draw(8) === 0)) < atLeast) stale = seed;
  }
  async function repeat(act, rounds, longestIdle) {
    for (let round = 0; round < rounds; round++) {
      for (let idle = draw(longestIdle); idle >= 0; idle--) await pause();
      await act();
    }
  }
  /** As a server that is short of memory does. */
  const loseKey = (map) => map.delete([...map.keys()][draw(map.size || 1)]);

  let phase = 'racing';
  async function run() {
    await Promise.all([
      ...[0, 1, 2].map(() => repeat(read, 8, 6)),
      ...[0, 1].map(() => repeat(write, 3, 20)),
    ]);
    // In the race, readers soon replace what a write has left behind.
    phase = 'alone';
    for (let round = 0; losesKeys && round < 3; round++) {
      await read();
      await write();
      maps.flat().forEach(loseKey);
      await read();
    }
    phase = 'done';
  }

  run();
  for (await tick(); paused.length > 0; await tick()) {
    for (const map of losesKeys && phase === 'racing' ? maps.flat() : []) {
      if (draw(4 << (seed % 4)) === 0) loseKey(map);
    }
    paused.splice(draw(2) ? -1 : draw(paused.length), 1)[0]();
  }
  return phase === 'done' ? stale : `${seed} hangs`;
}

// A pool is a text with a letter for each layer: m for memory, s for a shared store.
for (const [places, ...shape] of [
  ['a', 'm'],
  ['a', 'mss'],
  ['a', 'm', 'ms'],
  ['ab', 's'],
  ['ab', 'ss'],
]) {
  test(`no read is stale in ${places.length} process(es) with the pools ${shape.join(' and ')}`, async (t) => {
    const runs = Number(process.env.CLASSY_RUNS ?? 100);
    for (let seed = 1; seed <= runs; seed++) {
      for (const losesKeys of [false, true])
        t.is(await findStaleRead(seed, places, shape, losesKeys), undefined);
    }
  });
}
