import type { Argument, Redis } from './redis-clients.js';

const { randomBytes } = process.getBuiltinModule('node:crypto');

const byClient = new WeakMap<object, Losses>();

/** Follows the connections that one client loses, for all the stores on it. */
export class Losses {
  count = 0;
  readonly #unanswered = new Set<Buffer>();

  static of(redis: Redis): Losses {
    const losses = byClient.get(redis.events) ?? new Losses(redis);
    byClient.set(redis.events, losses);
    return losses;
  }

  private constructor(redis: Redis) {
    redis.onLoss(() => {
      this.count++;
      for (const token of this.#unanswered) token.write(randomBytes(token.length).toString('hex'));
    });
  }

  /**
   * After a loss, ioredis sends again each command that had no answer. The server may have run it, and an
   * eviction may have deleted its token since. So the token goes as a Buffer, which a loss fills anew.
   */
  async sendToken<Reply>(text: string, send: (token: Argument) => Promise<Reply>): Promise<Reply> {
    const token = Buffer.from(text);
    this.#unanswered.add(token);
    try {
      return await send(token);
    } finally {
      this.#unanswered.delete(token);
    }
  }
}
