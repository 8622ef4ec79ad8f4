const { scenario } = require('../helpers/scenario.js');

scenario(
  'autoDouble has a stub for each method, and for nested clients with or without an instance',
  {
    files: {
      'legacy.js': 'export class Files { old() {} }',
      'files.js': 'export class Files { upload() {} }',
      'client.js': `
      import { EventEmitter } from 'node:events';
      import { promisify } from 'node:util';
      import * as parts from './files.js';
      import './legacy.js';
      class Users { constructor(client) { this.client = client; } find() {} }
      export class Client extends EventEmitter {
        users = new Users(this);
        cache = new Map();
        arrow = () => {};
        read = promisify(() => {});
        constructor() { super(); this.files = new parts.Files(); }
        get admins() { return new Users(this); }
        get size() { return 1; }
        then() {}
        close() {}
      }`,
    },
  },
  async ({ assert, autoDouble, clear, fails, load, registerProxy }) => {
    const { mock } = await load('node:test');
    const { Client } = await load('./client.js');
    for (const makeOlder of [() => undefined, () => new Client()]) {
      const older = makeOlder();
      const double = autoDouble(
        older ? Client : 'Client',
        (...args) => (assert.deepEqual(args, []), mock.fn()),
      );
      assert.deepEqual(
        [
          Object.keys(double.users),
          Object.keys(double.files),
          double.cache,
          double.size,
          double.then,
        ],
        [['find'], ['upload'], undefined, undefined, undefined],
      );
      registerProxy(Client, double);
      const methods = (of) => [
        of.close,
        of.emit,
        of.arrow,
        of.read,
        of.users.find,
        of.files.upload,
        of.admins.find,
      ];
      const client = older ?? new Client();
      for (const key of ['close', 'emit', 'arrow', 'read']) client[key]();
      for (const [part, key] of [
        ['users', 'find'],
        ['files', 'upload'],
        ['admins', 'find'],
      ])
        client[part][key]();
      assert.deepEqual(
        methods(double).map((stub) => stub.mock.callCount()),
        Array(7).fill(1),
      );
      clear();
    }
    fails(() => autoDouble(Client), 'CLASSY_INVALID_ARGUMENT', /makeStub must be a function/);
    fails(() => autoDouble(Client, mock.fn()), 'CLASSY_INVALID_ARGUMENT', /what makeStub returns/);
  },
);
