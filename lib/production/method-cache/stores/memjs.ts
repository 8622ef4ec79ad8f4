// The package `memjs`, which has no public way round three faults. No other file uses its private members.
import type { Socket } from 'node:net';
import type { Memcached } from './memcached-clients.js';

interface Client {
  readonly servers: readonly Server[];
  seq: number;
  incrSeq(): void;
  perform(key: string, request: Buffer, seq: number, done: unknown, tries?: number): void;
  get(key: string): Promise<{ value: Buffer | null }>;
  set(key: string, text: string, options: { expires: number }): Promise<boolean>;
  add(key: string, text: string, options: { expires: number }): Promise<boolean>;
  touch(key: string, expires: number): Promise<boolean>;
  delete(key: string): Promise<boolean>;
}

interface Server {
  readonly _socket?: Socket;
  responseBuffer: Buffer;
  sock(...args: unknown[]): void;
}

const mended = new WeakSet<Server>();

export function adaptMemjs(given: object): Memcached {
  const client = given as Client;
  // Its own counter turns negative at 2³¹, and each request then throws.
  client.incrSeq = () => void (client.seq = (client.seq + 1) >>> 0);
  for (const server of client.servers) if (!mended.has(server)) keepRepliesApart(server);
  // A write that is sent again could bring back a token that an eviction has deleted since.
  const withNoRetry = Object.create(client) as Client;
  withNoRetry.perform = (key, request, seq, done) => client.perform(key, request, seq, done, 1);
  return {
    get: async (key) => (await client.get(key)).value?.toString(),
    set: async (key, text, expires) => void (await withNoRetry.set(key, text, { expires })),
    add: (key, text, expires) => withNoRetry.add(key, text, { expires }),
    touch: (key, expires) => client.touch(key, expires),
    delete: (key) => client.delete(key),
  };
}

/** A server has one buffer for all its sockets, so half a reply on a lost socket would garble every later one. */
function keepRepliesApart(server: Server): void {
  mended.add(server);
  const buffers = new WeakMap<Socket, Buffer>();
  let reading = server._socket;

  function watch(socket: Socket | undefined): void {
    if (!socket || buffers.has(socket)) return;
    buffers.set(socket, Buffer.alloc(0));
    socket.prependListener('data', () => {
      if (reading) buffers.set(reading, server.responseBuffer);
      server.responseBuffer = buffers.get(socket) as Buffer;
      reading = socket;
    });
  }
  const open = server.sock.bind(server);
  server.sock = (...args) => {
    open(...args);
    watch(server._socket);
  };
  watch(server._socket);
}
