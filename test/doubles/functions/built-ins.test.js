const { scenario } = require('../../helpers/scenario.js');

const files = {
  'node_modules/dotfile/index.js': `const fs = require('fs');\nexports.own = fs.readFileSync(__filename, 'utf8').slice(0, 5);\nexports.read = () => fs.readFileSync('.env');`,
  'late.js': `export class Late {}`,
  'system.js': `
    import fs from 'node:fs';
    import { readFileSync } from 'fs';
    import { readFile } from 'node:fs/promises';
    import { exec, execSync } from 'child_process';
    import * as os from 'node:os';
    import { randomUUID } from 'node:crypto';
    import { promisify } from 'node:util';
    import { Worker } from 'node:worker_threads';
    const run = promisify(exec);
    const { now } = Date;
    export const calls = {
      'node:fs#readFileSync': [() => readFileSync('none'), () => fs.readFileSync('none')],
      'fs/promises#readFile': [() => readFile('none'), () => fs.promises.readFile('none')],
      'child_process#execSync': [() => execSync('exit 1')],
      'node:os#homedir': [() => os.homedir()],
      'node:crypto#randomUUID': [() => randomUUID()],
      'Date.now': [() => Date.now(), () => now()],
      'Math.random': [() => Math.random()],
      'process.exit': [() => process.exit(3)],
      'crypto.randomUUID': [() => crypto.randomUUID()],
      fetch: [() => fetch('data:,real'), () => globalThis.fetch('data:,real')],
    };
    export const shell = (command) => run(command);
    export class Pool extends Worker { constructor() { super('./none.js'); } }
    export const start = () => new Worker('./none.js');`,
};

scenario(
  'built-ins and globals are doubled for the program, and not for Node or classy',
  { files, ownCache: true },
  async ({ assert, clear, load, registerFunctionProxy }) => {
    const { calls } = await load('./system.js');
    const owners = [await load('node:fs'), Date, Math, globalThis, globalThis.crypto];
    const shape = () =>
      owners.map((owner) => [
        Object.keys(owner),
        ...['readFileSync', 'now', 'random', 'fetch', 'randomUUID'].map((key) => owner[key]),
      ]);
    const before = shape();
    const seen = [];
    for (const target of Object.keys(calls))
      registerFunctionProxy(target, () => (seen.push(target), target));
    const [{ Late }, dotfile] = [await load('./late.js'), await load('dotfile')];
    assert.deepEqual([Late.name, dotfile.own, seen], ['Late', 'const', []]);
    for (const [target, list] of Object.entries(calls))
      for (const call of list) assert.equal(call(), target);
    assert.equal(dotfile.read(), 'node:fs#readFileSync');
    clear();
    assert.deepEqual(shape(), before);
    assert.throws(calls['node:fs#readFileSync'][0], { code: 'ENOENT' });
  },
);

scenario(
  'a double reaches a built-in that was promisified at load, and can call the original',
  { files },
  async ({ assert, callOriginal, clear, load, registerFunctionProxy }) => {
    const { calls, shell } = await load('./system.js');
    registerFunctionProxy('child_process#exec', (command, done) => done(null, { stdout: command }));
    assert.deepEqual(await shell('echo real'), { stdout: 'echo real' });
    registerFunctionProxy(Date.now, () => -Math.sign(callOriginal()));
    assert.equal(calls['Date.now'][1](), -1);
    clear();
    assert.equal((await shell('echo real')).stdout.trim(), 'real');
  },
);

scenario(
  'a built-in class is doubled by registerProxy',
  { files },
  async ({ assert, clear, fails, load, registerProxy, sinon }) => {
    const { Pool, start } = await load('./system.js');
    const { Worker } = await load('node:worker_threads');
    for (const target of [Worker, 'node:worker_threads#Worker']) {
      const onConstruct = sinon.spy();
      registerProxy(target, { postMessage: () => 'double' }, { onConstruct });
      assert.deepEqual(
        [start().postMessage(), new Pool().postMessage(), onConstruct.args.flat()],
        ['double', 'double', ['./none.js', './none.js']],
      );
      assert.ok(start() instanceof Worker);
      fails(() => start().terminate(), 'CLASSY_MISSING_MEMBER');
      clear();
      assert.equal(Object.getPrototypeOf(Pool), Worker);
    }

    const older = new AbortController();
    registerProxy(AbortController, { abort: () => 'double' });
    registerProxy(URL, { href: 'double' });
    assert.deepEqual(
      [new AbortController().abort(), older.abort(), new URL('x').href],
      ['double', 'double', 'double'],
    );
    assert.equal((await import('./late.js')).Late.name, 'Late');
    clear();
    assert.equal(new URL('a:b').href, 'a:b');
    fails(() => registerProxy(Map, {}), 'CLASSY_NOT_INTERCEPTED', /Map: it is built in/);
  },
);
