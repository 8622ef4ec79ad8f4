// A second process on the same store, which does to its pool what the test sends it.
const { cachePool, configureCache, fileStore, memoryStore } = require('classy/cache');
const { CLIENTS } = require('./clients.js');

async function main(name, where) {
  const { store, close } =
    name === 'file' ? { store: fileStore(where) } : await CLIENTS[name].connect(Number(where));
  configureCache({ pools: { default: { layers: [memoryStore(), store], deadline: 20_000 } } });
  process.on('message', async ([method, ...args]) =>
    process.send([await cachePool()[method](...args)]),
  );
  process.on('disconnect', () => close?.());
  process.send('ready');
}

main(...process.argv.slice(2));
