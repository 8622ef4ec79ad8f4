// A server that restarts from a snapshot has forgotten its last evictions. So each pool keeps the id of the
// server's run beside its entries, and whoever finds another id there clears the pool.
import { inOneRun, type Task, wait } from '../sync-or-async.js';
import type { Awaitable, Store } from '../types.js';
import type { Ask } from './circuit-breaker.js';
import type { StoreKeys } from './stored-format.js';

export interface ServerRun {
  /** Tells the servers of a cluster apart, and outlasts a restart. Empty for a single server. */
  readonly node: string;
  readonly id: string;
}

/** For a store whose server can come back with older data. */
export interface Server {
  /** How often the client has lost a connection. No server can restart without that. */
  readonly losses: number;
  /** Of the server that has this key. Nothing where it refuses to say. */
  runOf(key: string): Promise<ServerRun | undefined>;
  /** Writes a token such that, if the client sends the command again, it writes another. */
  readonly tokens: Pick<Store, 'claim' | 'set'>;
}

export const SERVER = Symbol('server');

/** Watches one pool, or one shard of it. */
export class RestartWatch {
  /** The count of losses at the last check, and the run that it found. */
  #losses = -1;
  #run: ServerRun | undefined;
  #clearCount = 0;
  readonly #check = inOneRun(() => this.#checkNow());

  constructor(
    readonly store: Store,
    readonly server: Server,
    readonly keys: StoreKeys,
    readonly ask: Ask,
  ) {}

  /** Gives an answer that no restarted server has given before the pool was cleared. */
  *read<Answer>(request: () => Awaitable<Answer>): Task<Answer> {
    yield* this.#catchUp();
    const clearCount = this.#clearCount;
    const answer = yield* wait(request());
    yield* this.#catchUp();
    return clearCount === this.#clearCount ? answer : yield* this.read(request);
  }

  *#catchUp(): Task {
    const { losses } = this.server;
    while (this.#losses < losses) yield* wait(this.#check());
  }

  *#checkNow(): Task {
    const { store, server, keys, ask } = this;
    const { losses } = server;
    const run = yield* wait(ask(() => server.runOf(keys.pool)));
    const name = keys.server(run?.node ?? '');
    const [stored] = run ? yield* wait(ask(() => store.get([name]))) : [];
    // The snapshot may be older than the stored id, or the server may have dropped that.
    const remembered = this.#run?.node === run?.node ? this.#run?.id : undefined;
    const isOther = (id: string | undefined): boolean => id !== undefined && id !== run?.id;
    if (run ? isOther(stored) || isOther(remembered) : this.#losses >= 0) {
      yield* wait(ask(() => store.delete([keys.pool])));
      this.#clearCount++;
    }
    // A server that is full refuses this, and can be read all the same.
    if (run && stored !== run.id)
      yield* wait(ask(() => Promise.resolve(store.set(name, run.id, undefined)).catch(() => {})));
    this.#losses = losses;
    this.#run = run;
  }
}
