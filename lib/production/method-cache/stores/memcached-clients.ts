/** What differs between the two clients. Each method rejects on a fault. */
export interface Memcached {
  get(key: string): Promise<string | undefined>;
  set(key: string, text: string, expiry: number): Promise<void>;
  add(key: string, text: string, expiry: number): Promise<boolean>;
  touch(key: string, expiry: number): Promise<unknown>;
  delete(key: string): Promise<unknown>;
}

interface Memjs {
  get(key: string): Promise<{ value: Buffer | null }>;
  set(key: string, text: string, options: { expires: number }): Promise<boolean>;
  add(key: string, text: string, options: { expires: number }): Promise<boolean>;
  touch(key: string, expires: number): Promise<boolean>;
  delete(key: string): Promise<boolean>;
}

interface MemcacheNode {
  isConnected(): boolean;
  reconnect(): Promise<void>;
  command(text: string, options?: { isMultiline: boolean }): Promise<unknown>;
}

interface Memcache {
  readonly hash: { getNodesByKey(key: string): MemcacheNode[] };
}

export function adapt(client: object): Memcached {
  return 'getNodesByKey' in client
    ? adaptMemcache(client as unknown as Memcache)
    : adaptMemjs(client as Memjs);
}

function adaptMemjs(client: Memjs): Memcached {
  return {
    get: async (key) => (await client.get(key)).value?.toString(),
    set: async (key, text, expires) => void (await client.set(key, text, { expires })),
    add: (key, text, expires) => client.add(key, text, { expires }),
    touch: (key, expires) => client.touch(key, expires),
    delete: (key) => client.delete(key),
  };
}

const connecting = new WeakMap<MemcacheNode, Promise<void>>();

/**
 * Goes to the client's nodes: its own methods give the same `false` for a failed delete as for a
 * missing key, and open a socket for each request that finds a node disconnected.
 */
function adaptMemcache(client: Memcache): Memcached {
  async function send(key: string, command: string, isMultiline = false): Promise<unknown> {
    const [node] = client.hash.getNodesByKey(key);
    if (!node) throw new Error('The memcache client has no node.');
    if (!node.isConnected() && !connecting.has(node)) {
      connecting.set(
        node,
        node.reconnect().finally(() => connecting.delete(node)),
      );
    }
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
