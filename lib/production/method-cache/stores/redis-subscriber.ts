import { defer, type Deferred } from '../deferred.js';
import { setTimeout } from '../layers/circuit-breaker.js';
import type { Bus } from '../layers/eviction-bus.js';
import type { Listening, Redis } from './redis-clients.js';

const RETRY_MS = 100;
const MAX_RETRY_MS = 1000;

/**
 * One subscription for all pools on a store, made when the first needs it. It reconnects only while
 * the user's client is ready, so that it never outlives that client.
 */
export function createSubscriber(redis: Redis, channel: string): Bus['subscribe'] {
  const listeners = new Set<(message?: string, fault?: unknown) => void>();
  const tell = (message?: string, fault?: unknown): void =>
    listeners.forEach((listener) => listener(message, fault));
  let current: Listening | undefined;
  let firstTry: Deferred<void> | undefined;
  let delay = 0;

  function connect(): void {
    if (current || listeners.size === 0 || !redis.isReady()) return;
    const lost = (): void => {
      if (current !== attempt) return;
      disconnect();
      setTimeout(connect, delay).unref();
      delay = Math.min(MAX_RETRY_MS, 2 * delay || RETRY_MS);
    };
    const attempt: Listening = (current = redis.listen(channel, tell, lost));
    attempt.subscribed.then(
      () => {
        delay = 0;
        tell();
        firstTry?.resolve();
      },
      (error) => {
        // With the whole server gone nobody can evict, and memory is all that is left to serve from.
        if (redis.isReady()) tell(undefined, error);
        firstTry?.resolve();
        lost();
      },
    );
  }

  function disconnect(): void {
    const closing = current;
    current = undefined;
    closing?.close();
  }

  return (listener) => {
    listeners.add(listener);
    if (!firstTry) {
      firstTry = defer();
      redis.events.on('ready', connect).on('end', disconnect);
      connect();
    }
    return {
      ready: firstTry.promise,
      stop(): void {
        if (!listeners.delete(listener) || listeners.size > 0) return;
        redis.events.off('ready', connect).off('end', disconnect);
        firstTry?.resolve();
        firstTry = undefined;
        disconnect();
      },
    };
  };
}
