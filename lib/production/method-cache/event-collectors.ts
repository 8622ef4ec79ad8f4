import { channels } from './events.js';
import type { CacheEvent, EventCollector, MethodStats, StatsCollector } from './types.js';

function listen(listener: (event: CacheEvent) => void): () => void {
  const onMessage = (message: unknown): void => listener(message as CacheEvent);
  for (const each of Object.values(channels)) each.subscribe(onMessage);
  return () => Object.values(channels).forEach((each) => each.unsubscribe(onMessage));
}

/** Keeps every event from now on, for a test to look at. */
export function collectEvents(): EventCollector {
  const events: CacheEvent[] = [];
  return { events, stop: listen((event) => events.push(event)) };
}

const COUNTS = {
  hit: 'hits',
  miss: 'misses',
  update: 'updates',
  evict: 'evictions',
  error: 'errors',
} as const;

/** Counts and times events from now on, in constant space. */
export function collectStats(): StatsCollector {
  const rows = new Map<string, MethodStats>();
  const stop = listen(({ type, pool, method = `(pool ${pool})`, ms = 0 }) => {
    const row = rows.get(method) ?? {
      hits: 0,
      misses: 0,
      updates: 0,
      evictions: 0,
      errors: 0,
      hitMs: 0,
      missMs: 0,
    };
    rows.set(method, row);
    row[COUNTS[type]]++;
    if (type === 'hit' || type === 'miss') row[`${type}Ms`] += ms;
  });
  return {
    table: () => Object.fromEntries([...rows].map(([method, row]) => [method, { ...row }])),
    stop,
  };
}
