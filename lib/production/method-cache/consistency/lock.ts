// Stampede protection across processes: one runs the method, and the others wait for its entry.
import { setTimeout } from '../layers/circuit-breaker.js';
import type { Layer } from '../layers/layer.js';
import { StoreLayer } from '../layers/store-layer.js';
import type { Content } from '../pools/entry.js';
import type { Lookup } from '../pools/pool.js';
import { run, runAsync, type Task, wait } from '../sync-or-async.js';

const { randomUUID } = process.getBuiltinModule('node:crypto');

const POLL_MS = 25;

/** Another process's result, or the way to let the next one run. Neither, where the store cannot say. */
export interface Turn {
  readonly content?: Content;
  readonly release?: () => Promise<unknown>;
}

export function* takeTurn({ pool, address, caller }: Lookup, ttl: number): Task<Turn> {
  const layer = pool.layers.findLast((each: Layer) => each instanceof StoreLayer);
  if (!layer) return {};
  const { key } = address;
  const name = layer.shards.of(key).lock(key);
  const token = randomUUID();
  const unlock = (holder: string): Task<unknown> =>
    pool.attempt(layer, key, caller, () => run(layer.locks.release(name, holder)));

  for (let seen = { holder: '', since: 0 }; ;) {
    const holder = yield* pool.attempt(layer, key, caller, () =>
      run(layer.locks.take(name, token, ttl)),
    );
    if (holder === undefined) return {};
    // Also with the lock, which its last holder may just have released.
    const { hit } = yield* pool.lookUp(address, caller, { reads: true, fills: false });
    if (hit && holder === token) yield* unlock(token);
    if (hit) return { content: hit.entry.content };
    if (holder === token) return { release: () => runAsync(unlock(token)) };

    if (holder !== seen.holder) seen = { holder, since: performance.now() };
    // Not every store drops a key when its time is up.
    else if (performance.now() - seen.since > ttl) yield* unlock(holder);
    yield* wait(new Promise((resolve) => setTimeout(resolve, POLL_MS)));
  }
}
