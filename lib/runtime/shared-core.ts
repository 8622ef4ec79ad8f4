import type { Core } from './core.js';

declare const __classy$: Core | undefined;

/** The thread's one core, which `require`, `import` and every installed copy of classy share. */
export function sharedCore(): Core {
  if (typeof __classy$ === 'object') return __classy$;
  const { privateRequire } =
    require('./private-require.js') as typeof import('./private-require.js');
  return (privateRequire('runtime/core.js') as typeof import('./core.js')).publishCore();
}
