// What `module.register` imports on Node's loader thread.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

// Not imported: on this thread, CommonJS from another loader's archive could not call `require`.
const { privateRequire } = createRequire(import.meta.url)(
  '../../runtime/private-require.js',
) as typeof import('../../runtime/private-require.js');
const thread = privateRequire('./loader-thread.js', fileURLToPath(import.meta.url));

export const { initialize, resolve, load } = (
  thread as typeof import('./loader-thread.js')
).createLink();
