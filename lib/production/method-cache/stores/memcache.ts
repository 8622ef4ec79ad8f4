// The package `memcache`. This goes to the client's nodes: its own methods give the same `false` for a failed
// delete as for a missing key, and open a socket for each request that finds a node disconnected.
import type { Socket } from 'node:net';
import type { Memcached } from './memcached-clients.js';

interface Node {
  readonly socket: Socket | undefined;
  on(event: 'close', listener: () => void): unknown;
  isConnected(): boolean;
  connect(): Promise<void>;
  command(text: string, options?: { isMultiline: boolean }): Promise<unknown>;
}

interface Client {
  readonly hash: { getNodesByKey(key: string): Node[] };
}

const connecting = new WeakMap<Node, Promise<void>>();
const mended = new WeakSet<Node>();

export function adaptMemcache(client: object): Memcached {
  async function send(key: string, command: string, isMultiline = false): Promise<unknown> {
    const [node] = (client as Client).hash.getNodesByKey(key);
    if (!node) throw new Error('The memcache client has no node.');
    if (!mended.has(node)) forgetCutReplies(node);
    if (!node.isConnected() && !connecting.has(node))
      connecting.set(
        node,
        connect(node).finally(() => connecting.delete(node)),
      );
    await connecting.get(node);
    return node.command(command, { isMultiline });
  }
  const put = (verb: string, key: string, text: string, expiry: number): Promise<unknown> =>
    send(key, `${verb} ${key} 0 ${expiry} ${Buffer.byteLength(text)}\r\n${text}`);

  return {
    get: async (key) => ((await send(key, `get ${key}`, true)) as string[] | undefined)?.[0],
    set: async (key, text, expiry) => void (await put('set', key, text, expiry)),
    add: async (key, text, expiry) => (await put('add', key, text, expiry)) === 'STORED',
    touch: (key, expiry) => send(key, `touch ${key} ${expiry}`),
    delete: (key) => send(key, `delete ${key}`),
  };
}

/** The program may be opening a socket for a call of its own, and that socket has to stay. */
function connect(node: Node): Promise<void> {
  const { socket } = node;
  if (!socket?.connecting) return node.connect();
  return new Promise((resolve) => socket.once('connect', resolve).once('close', () => resolve()));
}

/** A node keeps half a reply for its next socket, whoever opens that. These members are private. */
function forgetCutReplies(node: Node): void {
  mended.add(node);
  node.on('close', () =>
    Object.assign(node, { _buffer: Buffer.alloc(0), _multilineData: [], _pendingValueBytes: 0 }),
  );
}
