// The object that printers and reporters find behind a stand-in's proxy.
import util = require('node:util');
import { classOf } from '../../common/prototypes.js';
import { OWN_FOLDER } from '../../config/paths.js';
import { findMember } from '../model/members.js';

const printablePrototypes = new WeakMap<object, object>();

/** `util.inspect` looks at a proxy's target, where it must not meet the class's own printing code. */
export function printable(prototype: object): object {
  let shield = printablePrototypes.get(prototype);
  if (!shield) {
    shield = Object.create(prototype, {
      [util.inspect.custom]: { value: undefined, writable: true },
      [Symbol.toStringTag]: { value: undefined, writable: true },
    }) as object;
    printablePrototypes.set(prototype, shield);
  }
  return shield;
}

/** An error that reporters can print, with the first text among the arguments for its message. */
export function errorFor(prototype: object, args: ArrayLike<unknown>): object {
  const inherited = findMember(prototype, 'name')?.descriptor.value;
  const name =
    typeof inherited === 'string' && inherited !== 'Error'
      ? inherited
      : classOf(prototype)?.name || 'Error';
  const message = Array.from(args).find((arg) => typeof arg === 'string') ?? '';
  const error = new Error(message);
  const frames = (error.stack ?? '')
    .split('\n')
    .filter((line) => /^\s+at /.test(line) && !line.includes(OWN_FOLDER));
  const stack = [message ? `${name}: ${message}` : name, ...frames].join('\n');
  for (const [key, value] of Object.entries({ name, message, stack })) {
    Object.defineProperty(error, key, { value, writable: true, configurable: true });
  }
  return error;
}
