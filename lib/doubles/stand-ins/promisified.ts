import util = require('node:util');
import type { Callable } from '../model/descriptors.js';
import { realOf } from '../model/proxies.js';

/** Makes a promise of a call with a callback, in the shape that `custom` gives for the real function. */
export function promisifyAs(custom: Callable, call: Callable): Callable {
  const { exec, execFile } = process.getBuiltinModule('node:child_process');
  const customOf = (fn: object): unknown =>
    Reflect.get(realOf(fn) as object, util.promisify.custom);
  if (![exec, execFile].map(customOf).includes(custom)) return util.promisify(call);

  return (...args) => {
    let child: unknown;
    const promise = new Promise((resolve, reject) => {
      child = call(...args, (error: Error | null, stdout: unknown, stderr: unknown) => {
        if (error) return reject(Object.assign(error, { stdout, stderr }));
        // A double that was written for the promise alone gives the whole result.
        const isResult =
          stderr === undefined && typeof stdout === 'object' && 'stdout' in Object(stdout);
        resolve(isResult ? stdout : { stdout, stderr });
      });
    });
    return Object.assign(promise, { child });
  };
}
