// What `module.register` imports on Node's loader thread.
import { fileURLToPath } from 'node:url';
import { privateRequire } from '../runtime/private-require.js';

const thread = privateRequire('./loader-thread.js', fileURLToPath(import.meta.url));

export const { initialize, load } = (thread as typeof import('./loader-thread.js')).createLink();
