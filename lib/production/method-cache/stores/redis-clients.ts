import type { EventEmitter } from 'node:events';

/** A connection of classy's own to one server. It neither reconnects nor keeps the process alive. */
export interface Connection {
  subscribe(channel: string, onMessage: (message: string) => void): Promise<unknown>;
  ping(): Promise<unknown>;
  /** The master that the sentinels named, where the user's client may not have followed them. */
  master?(): string;
  /** Has a cluster's client find out which servers are the masters now. */
  rediscover?(): void;
  close(): void;
}

export type Argument = string | Buffer;

/** What differs between the clients. */
export interface Redis {
  readonly events: EventEmitter;
  /** The client's own, where `send` does not add it. */
  readonly keyPrefix: string;
  /** The client's own, whoever adds it. */
  readonly wholePrefix: string;
  /** Set for a cluster: the command that reads one key from its master. */
  readonly clusterGet?: string;
  isReady(): boolean;
  /** Calls `listener` whenever a connection to any server may have been lost. */
  onLoss(listener: () => void): void;
  /** Goes to a master. `key` says which, or else the first of `args`. */
  send(command: string, args: Argument[], key?: string): Promise<unknown>;
  /** The addresses of the masters as the client knows them, where one can replace another. */
  masters?(): string[];
  open(onLoss: (cause?: unknown) => void): Promise<Connection>;
}
