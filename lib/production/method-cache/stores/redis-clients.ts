import type { EventEmitter } from 'node:events';

/** A connection for one subscription. It neither reconnects nor keeps the process alive. */
export interface Listening {
  readonly subscribed: Promise<unknown>;
  close(): void;
}

/** What differs between the two clients. */
export interface Redis {
  readonly events: EventEmitter;
  isReady(): boolean;
  send(command: string, args: string[]): Promise<unknown>;
  listen(channel: string, onMessage: (message: string) => void, onLoss: () => void): Listening;
}

interface IoRedis extends EventEmitter {
  readonly status: string;
  readonly stream?: { unref(): void };
  call(command: string, args: string[]): Promise<unknown>;
  duplicate(options: object): IoRedis;
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  disconnect(): void;
}

interface NodeRedis extends EventEmitter {
  readonly isReady: boolean;
  readonly isOpen: boolean;
  readonly options?: { socket?: object };
  sendCommand(args: string[]): Promise<unknown>;
  duplicate(options: object): NodeRedis;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
  unref(): void;
  /** Before version 5 there is only `disconnect`. */
  destroy?(): void;
  disconnect(): Promise<unknown>;
}

export function adapt(client: object): Redis {
  return 'call' in client ? adaptIoRedis(client as IoRedis) : adaptNodeRedis(client as NodeRedis);
}

function adaptIoRedis(client: IoRedis): Redis {
  return {
    events: client,
    isReady: () => client.status === 'ready',
    send: (command, args) => client.call(command, args),
    listen(channel, onMessage, onLoss) {
      const copy = client.duplicate({ lazyConnect: true, retryStrategy: () => null });
      copy.on('connect', () => copy.stream?.unref());
      copy.on('message', (_: string, message: string) => onMessage(message));
      copy.on('error', onLoss).on('end', onLoss);
      return {
        subscribed: copy.connect().then(() => copy.subscribe(channel)),
        close: () => copy.disconnect(),
      };
    },
  };
}

function adaptNodeRedis(client: NodeRedis): Redis {
  return {
    events: client,
    isReady: () => client.isReady,
    send: (command, args) => client.sendCommand([command, ...args]),
    listen(channel, onMessage, onLoss) {
      const copy = client.duplicate({
        socket: { ...client.options?.socket, reconnectStrategy: false },
      });
      copy.unref();
      copy.on('error', onLoss).on('end', onLoss);
      return {
        subscribed: copy
          .connect()
          .then(() => copy.subscribe(channel, (message) => onMessage(message))),
        close: () =>
          void (
            copy.isOpen &&
            (copy.destroy ? copy.destroy() : copy.disconnect().catch(() => undefined))
          ),
      };
    },
  };
}
