import Module = require('node:module');
import { nodeFlags } from '../../config/paths.js';
import { hasLoadedInternal } from '../../runtime/loaded-built-ins.js';

const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
const version = major * 1e6 + minor * 1e3 + patch;
const since = (line: number, first: number): boolean => major === line && version >= first;

const requiresByAttributes = version >= 25_008_002 || since(24, 24_016_000);

/** What this Node version can do. Presence of a function is no guide to whether it is sound. */
export const nodeFeatures = {
  /**
   * `module.registerHooks`, which runs on the program's own thread. In earlier versions even a
   * pass-through hook breaks imported CommonJS (nodejs/node#57327, #61801).
   */
  inThreadHooks: version >= 25_001_000 || since(24, 24_011_001) || since(22, 22_022_003),
  /**
   * Beside another tool's `module.register`, those hooks can crash a `require` of ESM on 22, and
   * crash any import on 24.11.1.
   */
  mixedHooks: version >= 25_002_001 || since(24, 24_012_000),
  /** Below a `require`, an ES module is stored under the attributes that a resolve hook has given it. */
  requiresByAttributes,
  /** Without that, a reset has to change the URL, unless `mock.module` needs the URL to stay. */
  marksFreshUrls: !requiresByAttributes && !nodeFlags.includes('test-module-mocks'),
  /** Imported CommonJS passes `_compile`, unless its source came from the loader thread. */
  compilesImportsAsRequired: version >= 26_002_000 || since(24, 24_018_000),
};

/** Node's own, from before classy wraps them to keep its load hook last. */
export const nodeHooks = { register: Module.register, registerHooks: Module.registerHooks };

function hasLoaderThread(): boolean {
  return hasLoadedInternal('internal/modules/esm/hooks');
}

/** Whether the ESM loader will itself compile the CommonJS that a hook on this thread hands it. */
export function compilesGivenSource(loaded: object): boolean {
  if (nodeFeatures.compilesImportsAsRequired) return hasLoaderThread();
  return !(loaded as { shouldBeReloadedByCJSLoader?: boolean }).shouldBeReloadedByCJSLoader;
}

/** Whether to hook ES modules on this thread, given the hooks that other tools have installed. */
export function canHookInThread(): boolean {
  if (!nodeFeatures.inThreadHooks) return false;
  if (nodeFeatures.mixedHooks) return true;
  return !hasLoaderThread() && !/--(experimental-)?loader\b/.test(nodeFlags);
}

/** Preloads run on the loader thread too. Unlike a worker, such as ava's, it has no parent port. */
export function isLoaderThread(): boolean {
  // There it is harmless to hook, and asking costs a module that takes milliseconds to load.
  if (nodeFeatures.inThreadHooks && nodeFeatures.mixedHooks) return false;
  const threads = require('node:worker_threads') as typeof import('node:worker_threads');
  return !threads.isMainThread && !threads.parentPort;
}
