import type { CacheEvent, CacheEventType } from './types.js';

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

/** The call that some work is for, or nothing for work by hand. */
export type Caller = { readonly label: string } | undefined;

export function publish(caller: Caller, event: CacheEvent): void {
  const target = channels[event.type];
  if (target.hasSubscribers) target.publish(caller ? { ...event, method: caller.label } : event);
}
