import type { Address, Eviction } from './entry.js';

const MAX_MARKS = 10_000;

/** Tells whether an entry has been evicted since some moment. In doubt, it says yes. */
export class EvictionLog {
  now = 0;
  /** The latest moment at which anything may have been evicted. */
  #floor = 0;
  #marks: Map<string, number> | undefined;

  record({ keys = [], tags = [], allEntries }: Eviction): void {
    const marks = (this.#marks ??= new Map<string, number>());
    if (allEntries || marks.size > MAX_MARKS) {
      this.#floor = allEntries ? this.now + 1 : this.now;
      marks.clear();
    }
    this.now++;
    for (const key of keys) marks.set(`k${key}`, this.now);
    for (const tag of tags) marks.set(`t${tag}`, this.now);
  }

  touches({ key, tags }: Address, since: number): boolean {
    if (since === this.now) return false;
    const isLater = (mark: string): boolean => (this.#marks?.get(mark) ?? 0) > since;
    return this.#floor > since || isLater(`k${key}`) || tags.some((tag) => isLater(`t${tag}`));
  }
}
