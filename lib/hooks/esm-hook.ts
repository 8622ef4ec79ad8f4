import Module = require('node:module');
import type { CoverageRun } from '../coverage/journal.js';
import { transformLoaded, transformRequired } from './esm-load.js';
import { canHookInThread, nodeFeatures } from './node-features.js';
import type { EarlyTransform } from './require-hook.js';
import type { Host, Transform } from './transform.js';

/**
 * The hook registered last sees the text last, and classy has to come after any compiler. So it
 * registers itself anew each time that another tool registers a hook.
 */
export function installEsmHook(
  transform: Transform,
  early: EarlyTransform,
  host: Host,
  coverage?: CoverageRun,
): void {
  const { register, registerHooks } = Module;
  let inThread: Module.ModuleHooks | undefined;
  let registerOffThread: (() => void) | undefined;

  const hookInThread = (): void => {
    inThread?.deregister();
    inThread = registerHooks({
      load(href, context, nextLoad) {
        const loaded = nextLoad(href, context);
        return (
          transformRequired(early, href, context, loaded) ??
          transformLoaded(transform, href, loaded)
        );
      },
    });
  };
  const hookOffThread = (): void => {
    inThread?.deregister();
    inThread = undefined;
    const { connectLoader } = require('./off-thread.js') as typeof import('./off-thread.js');
    registerOffThread ??= connectLoader(register, host, coverage);
    registerOffThread();
  };

  if (canHookInThread()) hookInThread();
  else hookOffThread();

  if (inThread) {
    Module.registerHooks = function (hooks) {
      const registered = registerHooks(hooks);
      if (inThread && hooks.load) hookInThread();
      return registered;
    };
  }
  // Where the two kinds can be mixed, those on this thread always come last.
  if (!inThread || !nodeFeatures.mixedHooks) {
    Module.register = function (...args: unknown[]): void {
      Reflect.apply(register, Module, args);
      hookOffThread();
    };
  }
  Module.syncBuiltinESMExports();
}
