import { deferreds } from './deferred.js';

export { ClassyError, type ClassyErrorCode } from '../../common/errors.js';
export { ghost, type GhostOptions } from './ghost.js';
export { lazy } from './lazy.js';

/** False only for a lazy object or a ghost whose initialiser has yet to succeed. */
export function isInitialized(value: unknown): boolean {
  return deferreds.get(value as object)?.isDone() ?? true;
}

/** Runs the initialiser now, if it is still due. Returns the real instance behind a lazy object. */
export function initialize<Value>(value: Value): Value {
  return (deferreds.get(value as object)?.finish() as Value | undefined) ?? value;
}
