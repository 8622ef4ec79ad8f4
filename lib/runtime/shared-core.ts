import type { Core } from './core.js';
import { privateRequire } from './private-require.js';

declare const __classy$: Core | undefined;

/** The thread's one core, which `require`, `import` and every installed copy of classy share. */
export function sharedCore(): Core {
  if (typeof __classy$ === 'object') return __classy$;
  return (privateRequire('./core.js', __filename) as typeof import('./core.js')).publishCore();
}
