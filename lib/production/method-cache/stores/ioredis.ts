import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Argument, Connection, Redis } from './redis-clients.js';

interface Client extends EventEmitter {
  readonly status: string;
  readonly stream?: Socket;
  readonly options: {
    readonly sentinels?: unknown;
    readonly scaleReads?: unknown;
    readonly keyPrefix?: string;
  };
  call(command: string, args: Argument[]): Promise<unknown>;
  duplicate(options: object): Client;
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): void;
}

interface Cluster extends Client {
  /** For each slot, its master and then the replicas. */
  readonly slots: readonly (readonly string[] | undefined)[];
  nodes(role: 'master' | 'all'): Client[];
  refreshSlotsCache(): void;
}

const SLOTS_KEPT_MS = 50;

export function adaptIoRedis(given: object): Redis | undefined {
  const client = given as Client;
  if (typeof client.status !== 'string' || !client.options) return undefined;
  const redis: Redis = {
    events: client,
    keyPrefix: '',
    wholePrefix: client.options.keyPrefix ?? '',
    isReady: () => client.status === 'ready',
    onLoss: (listener) => void client.on('close', listener),
    send: (command, args) => client.call(command, args),
    open: (onLoss) => Promise.resolve(connectionLike(client, onLoss)),
  };
  if ('refreshSlotsCache' in client) return { ...redis, ...forCluster(client as Cluster) };
  return client.options.sentinels
    ? { ...redis, masters: () => (redis.isReady() ? [addressOf(client)] : []) }
    : redis;
}

function forCluster(cluster: Cluster): Partial<Redis> {
  let known = { masters: [] as string[], at: -Infinity };
  return {
    // `scaleReads` sends GET to replicas, which may lack an eviction.
    clusterGet: cluster.options.scaleReads === 'master' ? 'get' : 'getex',
    onLoss(listener) {
      const watch = (node: Client): void => void node.on('close', listener);
      cluster.on('+node', watch).nodes('all').forEach(watch);
    },
    // From the slots, since `nodes` also changes when a connection drops.
    masters() {
      if (performance.now() - known.at < SLOTS_KEPT_MS) return known.masters;
      const masters: string[] = [];
      for (const slot of cluster.slots) {
        if (slot?.[0] && !masters.includes(slot[0])) masters.push(slot[0]);
      }
      known = { masters, at: performance.now() };
      return masters;
    },
    open(onLoss) {
      const nodes = cluster.nodes('master');
      const connection = connectionLike(
        nodes[Math.floor(Math.random() * nodes.length)] as Client,
        onLoss,
      );
      return Promise.resolve({ ...connection, rediscover: () => cluster.refreshSlotsCache() });
    },
  };
}

function addressOf({ stream }: Client): string {
  return `${stream?.remoteAddress}:${stream?.remotePort}`;
}

function connectionLike(client: Client, onLoss: (cause?: unknown) => void): Connection {
  const never = (): null => null;
  const copy = client.duplicate({
    lazyConnect: true,
    retryStrategy: never,
    sentinelRetryStrategy: never,
    sentinelReconnectStrategy: never,
    failoverDetector: false,
  });
  copy.on('connect', () => copy.stream?.unref());
  copy.on('error', onLoss).on('end', onLoss);
  return {
    async subscribe(channel, onMessage) {
      await copy.on('message', (_: string, message: string) => onMessage(message)).connect();
      await copy.subscribe(channel);
    },
    ping: () => copy.ping(),
    master: client.options.sentinels ? () => addressOf(copy) : undefined,
    close() {
      copy.disconnect();
      // A frozen server would never end its side.
      copy.stream?.destroy();
    },
  };
}
