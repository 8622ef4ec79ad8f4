// Carries a scope over HTTP to a server in this process. The ports of the two ends pair a request
// with its sender, so the app sees no header.
import channels = require('node:diagnostics_channel');
import type { EventEmitter } from 'node:events';
import http = require('node:http');
import type { Socket } from 'node:net';
import { currentScope, rootScope, runIn, type Scope } from '../model/scopes.js';

interface Arrival {
  readonly request: EventEmitter;
  readonly response: EventEmitter;
  readonly socket: Socket;
  readonly server: EventEmitter;
}

/** The scope of each socket's current request. One that is kept alive serves other scopes in turn. */
const senders = new Map<Socket, Scope>();
const fetches = new WeakMap<object, Scope>();

const listeners = {
  'undici:request:create': ({ request }: Arrival) => fetches.set(request, currentScope()),
  'undici:client:sendHeaders': ({ request, socket }: Arrival) => send(socket, fetches.get(request)),
  'http.server.request.start': receive,
} as Record<string, (message: unknown) => void>;

/** Returns the step that stops it. */
export function followRequests(): () => void {
  for (const [name, listener] of Object.entries(listeners)) channels.subscribe(name, listener);
  // Node 20's channel reports a request once its body is sent, which can be after its handler has run.
  const client = http.ClientRequest.prototype as { onSocket: (...args: unknown[]) => void };
  const { onSocket } = client;
  const watcher = (client.onSocket = function (socket, ...rest) {
    if (socket) send(socket as Socket, currentScope());
    onSocket.call(this, socket, ...rest);
  });
  return () => {
    for (const [name, listener] of Object.entries(listeners)) channels.unsubscribe(name, listener);
    if (client.onSocket === watcher) client.onSocket = onSocket;
    senders.clear();
  };
}

function send(socket: Socket, scope = rootScope): void {
  for (const known of senders.keys()) if (known.destroyed) senders.delete(known);
  if (scope === rootScope) senders.delete(socket);
  else senders.set(socket, scope);
}

function receive({ request, response, socket, server }: Arrival): void {
  const { localPort, remotePort } = socket;
  const scope = [...senders].find(
    ([sender]) => localPort && sender.localPort === remotePort && sender.remotePort === localPort,
  )?.[1];
  if (!scope) return;
  // The body's events come from the socket, which belongs to no scope.
  for (const stream of [request, response]) emitIn(scope, stream, () => true);
  const stop = emitIn(scope, server, (subject) => subject === request && (stop(), true));
  process.nextTick(stop);
}

function emitIn(
  scope: Scope,
  emitter: EventEmitter,
  applies: (subject: unknown) => boolean,
): () => void {
  const own = Reflect.getOwnPropertyDescriptor(emitter, 'emit');
  const emit = Reflect.get(emitter, 'emit');
  function scoped(this: unknown, ...args: unknown[]): unknown {
    const call = (): unknown => Reflect.apply(emit, this, args);
    return applies(args[1]) && scope.open ? runIn(scope, call) : call();
  }
  Reflect.defineProperty(emitter, 'emit', { value: scoped, writable: true, configurable: true });
  return () => {
    if (Reflect.get(emitter, 'emit') !== scoped) return;
    if (own) Reflect.defineProperty(emitter, 'emit', own);
    else Reflect.deleteProperty(emitter, 'emit');
  };
}
