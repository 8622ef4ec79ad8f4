// What `module.register` imports on Node's loader thread.
import { fileURLToPath } from 'node:url';
import { privateRequire } from '../private-require.js';

export const { initialize, load } = privateRequire(
  './loader-thread.js',
  fileURLToPath(import.meta.url),
) as typeof import('./loader-thread.js');
