// What `module.register` imports on Node's loader thread.
import { createRequire } from 'node:module';

// Not imported: on this thread, CommonJS from another loader's archive could not call `require`.
const { privateRequire } = createRequire(import.meta.url)(
  '../../runtime/private-require.js',
) as typeof import('../../runtime/private-require.js');
const thread = privateRequire('hosts/node/loader-thread.js');

export const { initialize, resolve, load } = (
  thread as typeof import('./loader-thread.js')
).createLink();
