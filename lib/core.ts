import vm = require('node:vm');
import { createSlot } from './doubles/slots.js';
import { init } from './hooks/install.js';

/** Rewritten code and other installed copies rely on this shape, so members are only ever added. */
export interface Core {
  slot: typeof createSlot;
  init: typeof init;
  api(): typeof import('./api.js');
}

/**
 * Binds the core to the name `__classy$`. A script-level `const` is in scope for every module from
 * its first line, import cycles included, and yet is no property of `globalThis`.
 */
export function publishCore(): Core {
  const core = vm.runInThisContext('const __classy$ = {}; __classy$') as Core;
  core.slot = createSlot;
  core.init = init;
  core.api = () => require('./api.js') as typeof import('./api.js');
  return core;
}
