const { memcachedStore, redisStore } = require('classy/cache');

const HOST = '127.0.0.1';
const ignore = () => {};

/** Each client that a store supports, with its default settings. */
const CLIENTS = {
  ioredis: {
    kind: 'redis',
    async connect(port, options, clientOptions) {
      const { Redis } = require('ioredis');
      const client = new Redis(port, HOST, clientOptions).on('error', ignore);
      await client.ping();
      return { client, store: redisStore(client, options), close: () => client.disconnect() };
    },
  },
  redis: {
    kind: 'redis',
    async connect(port, options, clientOptions) {
      const client = require('redis').createClient({
        socket: { host: HOST, port },
        ...clientOptions,
      });
      await client.on('error', ignore).connect();
      return { client, store: redisStore(client, options), close: () => client.destroy() };
    },
  },
  memcache: {
    kind: 'memcached',
    async connect(port, options) {
      const { Memcache } = require('memcache');
      const client = new Memcache({ nodes: [`${HOST}:${port}`] });
      client.on('error', ignore);
      return { client, store: memcachedStore(client, options), close: () => client.disconnect() };
    },
  },
  memjs: {
    kind: 'memcached',
    async connect(port, options) {
      const client = require('memjs').Client.create(`${HOST}:${port}`, { logger: { log: ignore } });
      return { client, store: memcachedStore(client, options), close: () => client.close() };
    },
  },
};

module.exports = { CLIENTS };
