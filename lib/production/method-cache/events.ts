import type { CacheEvent, CacheEventType, CacheMetric } from './types.js';

const { channel } = process.getBuiltinModule('node:diagnostics_channel');

/** Spelt out, so that users need no types for Node. */
interface Channel {
  readonly hasSubscribers: boolean;
  publish(message: unknown): void;
  subscribe(listener: (message: unknown) => void): void;
  unsubscribe(listener: (message: unknown) => void): void;
}

export const channels: Record<CacheEventType, Channel> = {
  hit: channel('classy:cache:hit'),
  miss: channel('classy:cache:miss'),
  update: channel('classy:cache:update'),
  evict: channel('classy:cache:evict'),
  error: channel('classy:cache:error'),
};

/** For operators. An event's key and an error's message can hold a call's arguments, so this has neither. */
export const metrics: Channel = channel('classy:cache:metric');

/** The call that some work is for, or nothing for work by hand. */
export type Caller = { readonly label: string } | undefined;

export function publish(caller: Caller, event: CacheEvent): void {
  const target = channels[event.type];
  if (target.hasSubscribers) target.publish(caller ? { ...event, method: caller.label } : event);
  if (!metrics.hasSubscribers || event.type === 'update' || event.type === 'evict') return;
  const { type, pool, layer, ms, stale, error } = event;
  const code = type === 'error' ? String(error?.code ?? error?.name) : undefined;
  const metric: CacheMetric = {
    type: stale ? 'stale' : type,
    pool,
    method: caller?.label,
    layer,
    ms,
    code,
  };
  metrics.publish(metric);
}
