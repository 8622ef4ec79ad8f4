import { show } from '../../common/checks.js';
import type { Class } from '../../common/class-type.js';
import { bareOf, createForwarder, forwardings } from '../shared/forwarder.js';
import { checkArguments, deferreds, initialiserFault, refusePromise } from './deferred.js';

/** An object that is `instanceof` the class at once, and calls `build` when it is first used. */
export function lazy<Type extends Class>(
  type: Type,
  build: () => Type['prototype'],
): Type['prototype'] {
  checkArguments('lazy', type, build);
  let built: object | undefined;
  let instance: object | undefined;
  let pending: typeof build | undefined = build;

  function resolve(): object {
    if (instance) return instance;
    const run = pending;
    if (!run) throw initialiserFault(type, 'used the object that it is building. Break the cycle.');
    pending = undefined;
    try {
      const result: unknown = run();
      refusePromise(type, result);
      if (result === proxy || !(result instanceof type)) {
        throw initialiserFault(
          type,
          `returned ${show(result)}. It must return a new ${type.name}.`,
        );
      }
      // Another proxy is looked through, so that methods reach the `#private` state.
      instance = forwardings.get(result as object)?.resolve() ?? (result as object);
      built = result as object;
      return instance;
    } catch (error) {
      pending = run;
      throw error;
    }
  }

  const proxy = createForwarder({
    prototype: type.prototype as object,
    peek: () => instance,
    resolve,
    bare: () => (resolve(), bareOf(built as object)),
    replacement: (key) => built && forwardings.get(built)?.replacement(key),
  });
  deferreds.set(proxy, {
    isDone: () => instance !== undefined,
    finish: () => (resolve(), built as object),
  });
  return proxy;
}
