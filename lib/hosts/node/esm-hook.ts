import Module = require('node:module');
import { onConfigChange } from '../../config/config.js';
import type { CoverageRun } from '../../coverage/journal.js';
import { startUp } from '../../runtime/module-host.js';
import {
  compiledByLoader,
  isRequired,
  noteResolved,
  transformLoaded,
  transformRequired,
} from './esm-load.js';
import { canHookInThread, compilesGivenSource, nodeFeatures, nodeHooks } from './node-features.js';
import type { EarlyTransform } from './require-hook.js';
import type { Host, Transform } from './transform.js';

type Redirects = typeof import('./redirect.js');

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
  const { register, registerHooks } = nodeHooks;
  let inThread: Module.ModuleHooks | undefined;
  let resolving: Module.ModuleHooks | undefined;
  let redirects: Redirects | undefined;
  let registerOffThread: (() => void) | undefined;

  const hookInThread = (): void => {
    inThread?.deregister();
    inThread = registerHooks({
      load(href, context, nextLoad) {
        const loaded = nextLoad(href, redirects?.withoutGeneration(context) ?? context);
        redirects?.checkCopy(href, loaded);
        if (isRequired(context) && !loaded.format?.startsWith('module'))
          return transformRequired(early, href, loaded);
        const result = transformLoaded(transform, href, loaded, () => compilesGivenSource(loaded));
        if (compiledByLoader.size > 0) hookResolve();
        return result;
      },
    });
  };
  // Only once it is needed, since a resolve hook slows every `require`.
  const hookResolve = (): void => {
    const { redirect, redirectUnresolved } = (redirects ??= require('./redirect.js') as Redirects);
    resolving ??= registerHooks({
      resolve(specifier, context, nextResolve) {
        const [config, { parentURL }] = [host.config(), context];
        const resolved = isRequired(context)
          ? nextResolve(specifier, context)
          : (redirectUnresolved(config, specifier, parentURL) ??
            redirect(config, specifier, context, nextResolve(specifier, context)));
        noteResolved(specifier, parentURL, resolved.url);
        return resolved;
      },
    });
  };
  const hookOffThread = (): void => {
    inThread?.deregister();
    resolving?.deregister();
    inThread = undefined;
    const { connectLoader } = require('./off-thread.js') as typeof import('./off-thread.js');
    registerOffThread ??= connectLoader(register, host, coverage);
    // The copies that were made on this thread can still import lazily.
    redirects?.routesOfCopies.forEach((routes) => startUp.routeCopy(routes));
    registerOffThread();
  };

  startUp.routeCopy = (routes) => {
    hookResolve();
    redirects?.routesOfCopies.set(routes.copy, routes);
  };
  if (canHookInThread()) hookInThread();
  else hookOffThread();
  onConfigChange(({ generation, substitutes }) => {
    if (inThread && generation + Object.keys(substitutes).length > 0) hookResolve();
  });

  if (inThread) {
    Module.registerHooks = function (hooks) {
      const registered = registerHooks(hooks);
      if (inThread && hooks.load) hookInThread();
      if (inThread && resolving && hooks.resolve) {
        resolving.deregister();
        resolving = undefined;
        hookResolve();
      }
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
