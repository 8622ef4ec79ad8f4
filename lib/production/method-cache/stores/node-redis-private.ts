// What the package `redis` has no public form for, on a cluster and with sentinels. No other file reads its private members.
import { ClassyError } from '../../../common/errors.js';

interface Internals {
  readonly _keyPrefix?: string | Buffer;
  readonly _slots?: { rediscover?(startWith: unknown): Promise<unknown> };
  _execute?<Result>(isReadOnly: boolean, use: (master: never) => Result): Promise<Result>;
  eval(script: string, options: { keys: string[] }): Promise<unknown>;
}

function changed(what: string): ClassyError {
  return new ClassyError(
    'CLASSY_STORE_UNAVAILABLE',
    `redisStore cannot ${what} with this version of the package redis. Use version 6, or ioredis.`,
  );
}

/** A single server's client shows it in its `options`. The others do not. */
export function keyPrefixOf(client: object): string {
  return (client as Internals)._keyPrefix?.toString() ?? '';
}

/** Versions with no prefixes lack the field too, so there the server is asked how a key arrives. */
export async function checkKeyPrefix(client: object): Promise<void> {
  if ('_keyPrefix' in client) return;
  const asked = (client as Internals).eval('return KEYS[1]', { keys: ['key'] });
  if (String(await asked.catch(() => 'key')) !== 'key')
    throw changed("read the client's keyPrefix");
}

/** By itself a cluster's client looks for new masters only when a server has redirected it, which a frozen one never does. */
export function rediscoveryOf(cluster: object): (startWith: unknown) => void {
  const slots = (cluster as Internals)._slots;
  if (!slots?.rediscover) throw changed('follow a failover');
  return (startWith) => void slots.rediscover?.(startWith).catch(() => undefined);
}

/** The only way to the settings of the connection to the master. */
export function withMaster<Result>(
  sentinel: object,
  use: (master: never) => Result,
): Promise<Result> {
  const found = (sentinel as Internals)._execute?.(false, use);
  return found ?? Promise.reject(changed('reach the master for evictions'));
}
