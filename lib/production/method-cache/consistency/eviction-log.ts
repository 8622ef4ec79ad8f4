import { sequence } from '../../intercept/sequence.js';
import type { Address, Eviction } from '../pools/entry.js';

const MAX_MARKS = 10_000;

/** Tells whether an entry has been evicted since a point in `sequence`. In doubt, it says yes. */
export class EvictionLog {
  #latest = 0;
  /** The latest point at which anything may have been evicted. */
  #floor = 0;
  #marks: Map<string, number> | undefined;

  /** Gives the point at which it has put the eviction. */
  record({ keys = [], tags = [], allEntries }: Eviction): number {
    const marks = (this.#marks ??= new Map<string, number>());
    const now = ++sequence.now;
    if (allEntries || marks.size > MAX_MARKS) {
      this.#floor = allEntries ? now : this.#latest;
      marks.clear();
    }
    for (const key of keys) marks.set(`k${key}`, now);
    for (const tag of tags) marks.set(`t${tag}`, now);
    return (this.#latest = now);
  }

  touches({ key, tags }: Address, since: number): boolean {
    if (since >= this.#latest) return false;
    const isLater = (mark: string): boolean => (this.#marks?.get(mark) ?? 0) > since;
    return this.#floor > since || isLater(`k${key}`) || tags.some((tag) => isLater(`t${tag}`));
  }
}
