import { messageOf } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { sequence } from '../../intercept/sequence.js';
import { type Caller, publish } from '../events.js';
import type { Version } from '../layers/layer.js';
import type { Address, Content, Eviction } from '../pools/entry.js';
import type { Lifetime } from '../pools/lifetime.js';
import type { Lookup, Pool } from '../pools/pool.js';
import { settings } from '../settings.js';
import { type Task, wait } from '../sync-or-async.js';

export interface Write {
  readonly address: Address;
  readonly content: Content;
  readonly lifetime: Lifetime;
  /** A lookup from before the value was worked out. */
  readonly earlier?: Lookup;
}

/** Tries every layer, and then throws if one has failed. */
export function* evict(pool: Pool, eviction: Eviction, caller: Caller): Task {
  yield* evictQuietly(pool, eviction, caller);
  publish(caller, { type: 'evict', pool: pool.name, ...eviction });
}

export function* evictQuietly(pool: Pool, eviction: Eviction, caller: Caller): Task {
  begin(pool, eviction);
  let failure: ClassyError | undefined;
  for (const layer of pool.layers.toReversed()) {
    // A slow read from a lower layer must not refill this one afterwards.
    pool.logs.ended.record(eviction);
    try {
      yield* wait(layer.evict(eviction));
    } catch (cause) {
      failure = new ClassyError(
        'CLASSY_EVICTION_FAILED',
        `An eviction from the layer ${layer.name} of the pool ${pool.name} failed, so other processes ` +
          `may read stale entries until this one gets it through: ${messageOf(cause)}`,
        { cause },
      );
      publish(caller, {
        type: 'error',
        pool: pool.name,
        layer: layer.name,
        ...eviction,
        error: failure,
      });
    }
  }
  if (failure) throw failure;
}

function begin(pool: Pool, eviction: Eviction): number {
  if (!pool.isSynchronous) pool.front?.evict(eviction);
  return pool.logs.begun.record(eviction);
}

/**
 * Replaces an entry, in other processes' memory too. If it has been evicted or replaced since
 * `earlier`, there is no telling which value is the newer, and it is only evicted.
 */
export function* overwrite(pool: Pool, write: Write, caller: Caller): Task<boolean> {
  const { key } = write.address;
  const { earlier } = write;
  const lookup =
    settings.mode !== 'off' &&
    (yield* earlier ? takeOver(pool, write, earlier, caller) : clearFor(pool, write, caller));
  if (lookup === false) yield* evict(pool, { keys: [key] }, caller);
  if (!lookup) return false;
  const isEverywhere = yield* pool.fill(lookup, write.content);
  publish(caller, { type: 'update', pool: pool.name, key });
  return isEverywhere;
}

/** Gives nothing where a later change in this process has taken the entry. */
function* clearFor(
  pool: Pool,
  { address, lifetime }: Write,
  caller: Caller,
): Task<Lookup | undefined> {
  const turn = sequence.now + 1;
  yield* evictQuietly(pool, { keys: [address.key] }, caller);
  const lookup = yield* pool.reserve(address, caller, lifetime);
  return pool.logs.begun.touches(address, turn) ? undefined : lookup;
}

/** Keeps the tokens that an eviction deletes, so that one at any moment from `earlier` on still wins. */
function* takeOver(
  pool: Pool,
  { address, lifetime }: Write,
  earlier: Lookup,
  caller: Caller,
): Task<Lookup | false> {
  const lookup = yield* pool.reserve(address, caller, lifetime);
  if (earlier.versions.includes(undefined) || !(yield* pool.isUntouched(earlier))) return false;

  const eviction = { keys: [address.key] };
  const turn = begin(pool, eviction);
  const versions: Version[] = [];
  for (const [index, layer] of [...pool.layers.entries()].reverse()) {
    const held = lookup.versions[index];
    pool.logs.ended.record(eviction);
    const version =
      held &&
      (yield* pool.attempt(layer, address.key, caller, () => layer.supersede(address.key, held)));
    if (!version) return false;
    versions.unshift(version);
  }
  return !pool.logs.begun.touches(address, turn) && { ...lookup, versions, since: sequence.now };
}
