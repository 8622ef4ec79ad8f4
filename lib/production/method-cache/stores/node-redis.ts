// The package `redis`. Its named commands would use the client-side cache and replicas, which may lack an
// eviction. `sendCommand` passes over those, and over `keyPrefix` too.
import type { EventEmitter } from 'node:events';
import { having } from '../../../common/checks.js';
import { checkKeyPrefix, keyPrefixOf, rediscoveryOf, withMaster } from './node-redis-private.js';
import type { Argument, Connection, Redis } from './redis-clients.js';

interface Base extends EventEmitter {
  readonly isOpen: boolean;
  /** An older cluster has none. */
  readonly isReady?: boolean;
}

interface Client extends Base {
  readonly options?: {
    readonly socket?: object;
    readonly legacyMode?: boolean;
    readonly keyPrefix?: string | Buffer;
  };
  sendCommand(args: Argument[]): Promise<unknown>;
  duplicate(options: object): Client;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
  ping(): Promise<unknown>;
  unref(): void;
  /** Before version 5 there is only `disconnect`. */
  destroy?(): void;
  disconnect(): Promise<unknown>;
}

interface Cluster extends Base {
  readonly masters: readonly { readonly address: string }[];
  sendCommand(key: string | undefined, isReadOnly: boolean, args: Argument[]): Promise<unknown>;
  nodeClient(node: unknown): Client | Promise<Client>;
}

interface Sentinel extends Base {
  sendCommand(isReadOnly: boolean, args: Argument[]): Promise<unknown>;
  getMasterNode(): { host: string; port: number } | undefined;
}

// With a listener for `error`, a server that stops no longer ends the process.
const LOSSES = ['error', 'end', 'node-error', 'node-disconnect', 'client-error', 'topology-change'];

export function adaptNodeRedis(given: object): Redis | undefined {
  const base = given as Base;
  if (typeof base.isOpen !== 'boolean') return undefined;
  const own =
    forCluster(given as Cluster) ?? forSentinel(given as Sentinel) ?? forServer(given as Client);
  const isReady = (): boolean => base.isReady ?? base.isOpen;
  const onLoss = (listener: () => void): void => LOSSES.forEach((name) => base.on(name, listener));
  return own && { events: base, wholePrefix: own.keyPrefix, isReady, onLoss, ...own };
}

type Own = Omit<Redis, 'events' | 'wholePrefix' | 'isReady' | 'onLoss'>;

/** Sends nothing under a prefix that may be wrong, since that would mix two applications' keys. */
function prefixed(client: Base, send: Redis['send']): Pick<Own, 'keyPrefix' | 'send'> {
  let checked: Promise<void> | undefined;
  return {
    keyPrefix: keyPrefixOf(client),
    send: (...args) => (checked ??= checkKeyPrefix(client)).then(() => send(...args)),
  };
}

function forServer(client: Client): Own | undefined {
  if (!having('duplicate', 'subscribe', 'unref')(client) || client.options?.legacyMode)
    return undefined;
  return {
    keyPrefix: client.options?.keyPrefix?.toString() ?? '',
    send: (command, args) => client.sendCommand([command, ...args]),
    open: (onLoss) => Promise.resolve(connectionOn(copyOf(client), onLoss)),
  };
}

function forCluster(cluster: Cluster): Own | undefined {
  if (!having('nodeClient')(cluster)) return undefined;
  return {
    clusterGet: 'get',
    ...prefixed(cluster, (command, args, key = String(args[0])) =>
      cluster.sendCommand(key, false, [command, ...args]),
    ),
    masters: () => cluster.masters.map(({ address }) => address),
    async open(onLoss) {
      const { masters } = cluster;
      const rediscover = rediscoveryOf(cluster);
      const copy = copyOf(
        await cluster.nodeClient(masters[Math.floor(Math.random() * masters.length)]),
      );
      return { ...connectionOn(copy, onLoss), rediscover: () => rediscover(copy) };
    },
  };
}

function forSentinel(sentinel: Sentinel): Own | undefined {
  if (!having('getMasterNode')(sentinel)) return undefined;
  return {
    ...prefixed(sentinel, (command, args) => sentinel.sendCommand(false, [command, ...args])),
    masters: () =>
      [sentinel.getMasterNode() ?? []].flat().map(({ host, port }) => `${host}:${port}`),
    open: async (onLoss) => connectionOn(await withMaster(sentinel, copyOf), onLoss),
  };
}

function copyOf(client: Client): Client {
  const socket = { ...client.options?.socket, reconnectStrategy: false };
  return client.duplicate({ socket, clientSideCache: undefined });
}

function connectionOn(copy: Client, onLoss: (cause?: unknown) => void): Connection {
  copy.unref();
  copy.on('error', onLoss).on('end', onLoss);
  return {
    async subscribe(channel, onMessage) {
      await copy.connect();
      await copy.subscribe(channel, (message) => onMessage(message));
    },
    ping: () => copy.ping(),
    close: () =>
      void (
        copy.isOpen && (copy.destroy ? copy.destroy() : copy.disconnect().catch(() => undefined))
      ),
  };
}
