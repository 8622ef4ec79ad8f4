const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { CLIENTS } = require('./clients.js');

const HOST = '127.0.0.1';
const COMMANDS = {
  redis: (port) => ['redis-server', '--bind', HOST, '--port', port, '--save', ''],
  memcached: (port) => ['memcached', '-l', HOST, '-p', port, '-U', '0', '-t', '1', '-u', 'nobody'],
};

/** ava's serial `test`, or one that skips with a notice where the server is not installed. */
function testOn(kind) {
  // Here, since the tests' child processes use the rest, and ava refuses to load in those.
  const ava = require('ava');
  const [program] = COMMANDS[kind]();
  if (!spawnSync(program, ['--version']).error) return ava.serial;
  if (process.env.CLASSY_REQUIRE_SERVERS) throw new Error(`${program} is not installed.`);
  return (title, fn) => ava.serial.skip(`${title}: install ${program} to run this`, fn);
}

async function freePort() {
  const listener = net.createServer().listen(0, HOST);
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

/** Waits for what a real server or another process does in its own time. */
async function until(condition) {
  for (let tries = 0; tries < 3000; tries++, await sleep(5)) if (await condition()) return;
  throw new Error(`Still false: ${condition}`);
}

/** A server of the test's own, which it can freeze, kill and start again. */
async function startServer(t, kind, { before = [], after = [], cwd } = {}) {
  const port = await freePort();
  const [program, ...own] = COMMANDS[kind](String(port));
  const args = [...before, ...own, ...after].map(String);
  let child;
  const accepts = () =>
    new Promise((resolve) => {
      const socket = net.connect(port, HOST, () => resolve(socket.destroy()));
      socket.on('error', () => resolve(false));
    });
  const isSilent = () =>
    new Promise((resolve) => {
      const socket = net.connect(port, HOST).setTimeout(100);
      socket.on('data', () => resolve(false)).on('timeout', () => resolve(true));
      socket.on('error', () => resolve(false)).write('version\r\n');
      t.teardown(() => socket.destroy());
    });
  const server = {
    port,
    async start() {
      child = spawn(program, args, { cwd, stdio: 'ignore' });
      await until(accepts);
    },
    // The signal takes a moment, in which the server still answers.
    freeze: () => child.kill('SIGSTOP') && until(isSilent),
    thaw: () => child.kill('SIGCONT'),
    kill: async () => child.kill('SIGKILL') && once(child, 'exit'),
  };
  t.teardown(server.kill);
  await server.start();
  return server;
}

/** A server, and a function that gives a store on a new connection to it. */
async function serverFor(t, clientName, options) {
  const { kind, connect } = CLIENTS[clientName];
  const server = await startServer(t, kind, options);
  async function open(options, port = server.port) {
    const { client, store, close } = await connect(port, options);
    t.teardown(close);
    return Object.assign(store, { client });
  }
  return { server, open };
}

/**
 * A network between a client and a server. It records the requests, loses the replies while `isLossy` is
 * set, and `cut` ends its connections.
 */
async function relayTo(server) {
  const sockets = [];
  const relay = {
    requests: [],
    isLossy: false,
    cut: () => sockets.splice(0).forEach((socket) => socket.destroy()),
  };
  const listener = net.createServer((near) => {
    const far = net.connect(server.port, HOST);
    sockets.push(near, far);
    for (const socket of [near, far])
      socket.on('error', () => {}).on('close', () => (near.destroy(), far.destroy()));
    near.on(
      'data',
      (data) => (
        relay.requests.push(String(data)),
        relay.onRequest?.(String(data)),
        far.write(data)
      ),
    );
    far.on('data', (data) => relay.isLossy || near.write(relay.change?.(data) ?? data));
  });
  await once(listener.listen(0, HOST).unref(), 'listening');
  return Object.assign(relay, { port: listener.address().port });
}

module.exports = { HOST, freePort, relayTo, serverFor, startServer, testOn, until };
