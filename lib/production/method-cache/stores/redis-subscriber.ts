import { ClassyError } from '../../../common/errors.js';
import { defer, type Deferred } from '../deferred.js';
import { clearTimeout, setTimeout } from '../layers/circuit-breaker.js';
import type { Listener, Subscription } from '../layers/eviction-bus.js';
import type { Connection, Redis } from './redis-clients.js';

// Time is counted in ticks, so that a busy spell of this process does not look like a silent server.
const TICK_MS = 250;
const TICKS_FOR_PING = 4;
const TICKS_FOR_CONNECTING = 8;
const MAX_TICKS_TO_RETRY = 4;

interface Attempt {
  connection?: Connection;
  isSubscribed: boolean;
  /** While it waits for an answer. */
  ticksLeft: number | undefined;
}

/**
 * One subscription for all pools on a store, made when the first needs it. It pings its server, follows a
 * change of master, and connects only while the user's client is ready, so that it never outlives that client.
 */
export class Subscriber {
  /** Set when the user's client has waited long for an answer. */
  isClientStuck = false;
  readonly #listeners = new Set<Listener>();
  #attempt: Attempt | undefined;
  #firstTry: Deferred<void> = defer();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  #ticksToRetry = 0;
  #masters: readonly string[] = [];
  #disagreement: ClassyError | undefined;

  constructor(
    readonly redis: Redis,
    readonly channel: string,
  ) {}

  subscribe(listener: Listener): Subscription {
    if (this.#listeners.add(listener).size === 1) {
      this.#firstTry = defer();
      this.redis.events.on('ready', this.#connect).on('end', this.#onEnd);
      this.#tick();
    } else if (this.#attempt?.isSubscribed) listener.hears(true);
    return {
      ready: this.#firstTry.promise,
      check: () => {
        this.#followMasters();
        if (this.#disagreement) throw this.#disagreement;
      },
      stop: () => {
        if (!this.#listeners.delete(listener) || this.#listeners.size > 0) return;
        this.redis.events.off('ready', this.#connect).off('end', this.#onEnd);
        clearTimeout(this.#timer);
        this.#firstTry.resolve();
        this.#drop(this.#attempt);
      },
    };
  }

  readonly #onEnd = (): void => this.#drop(this.#attempt);

  readonly #tick = (): void => {
    this.#timer = setTimeout(this.#tick, TICK_MS).unref();
    this.#followMasters();
    const attempt = this.#attempt;
    if (!attempt) {
      if (--this.#ticksToRetry <= 0) this.#connect();
    } else if (!this.redis.isReady()) {
      this.#drop(attempt);
    } else if (attempt.ticksLeft === undefined) {
      this.#ping(attempt);
    } else if (--attempt.ticksLeft === 0) {
      this.#drop(
        attempt,
        unavailable(
          'Redis does not answer on the connection for evictions. Memory is passed over until it does.',
        ),
      );
    }
  };

  #ping(attempt: Attempt): void {
    attempt.ticksLeft = TICKS_FOR_PING;
    // A refusal is an answer too.
    const answered = (): void => {
      attempt.ticksLeft = undefined;
      if (this.isClientStuck && attempt === this.#attempt) attempt.connection?.rediscover?.();
      this.isClientStuck = false;
    };
    attempt.connection?.ping().then(answered, answered);
  }

  readonly #connect = (): void => {
    if (this.#attempt || !this.redis.isReady()) return;
    const attempt: Attempt = (this.#attempt = {
      isSubscribed: false,
      ticksLeft: TICKS_FOR_CONNECTING,
    });
    this.#open(attempt).catch((error) => this.#drop(attempt, error));
  };

  async #open(attempt: Attempt): Promise<void> {
    const connection = await this.redis.open((cause) => this.#drop(attempt, cause));
    if (attempt !== this.#attempt) return;
    attempt.connection = connection;
    await connection.subscribe(this.channel, (text) =>
      this.#listeners.forEach((listener) => listener.message(text)),
    );
    this.#followMasters();
    if (attempt !== this.#attempt) return;
    const master = connection.master?.();
    this.#disagreement = undefined;
    if (master && !this.#masters.includes(master)) {
      throw (this.#disagreement = unavailable(
        `The sentinels name ${master} as the master, and the client is still on ${this.#masters.join()}. Give it failoverDetector: true.`,
      ));
    }
    Object.assign(attempt, { isSubscribed: true, ticksLeft: undefined });
    this.#failures = 0;
    this.#listeners.forEach((listener) => listener.hears(true));
    this.#firstTry.resolve();
  }

  #drop(attempt: Attempt | undefined, fault?: unknown): void {
    if (!attempt || attempt !== this.#attempt) return;
    this.#attempt = undefined;
    this.#ticksToRetry = Math.min(++this.#failures, MAX_TICKS_TO_RETRY);
    attempt.connection?.close();
    this.#listeners.forEach((listener) => listener.hears(false, fault));
    this.#firstTry.resolve();
  }

  #followMasters(): void {
    const masters = this.redis.masters?.() ?? [];
    if (masters.length === 0) return;
    const hasFailedOver = this.#masters.some((master) => !masters.includes(master));
    this.#masters = masters;
    if (!hasFailedOver) return;
    this.#disagreement = undefined;
    this.#drop(this.#attempt);
    this.#listeners.forEach((listener) => listener.failedOver());
  }
}

function unavailable(message: string): ClassyError {
  return new ClassyError('CLASSY_STORE_UNAVAILABLE', message);
}
