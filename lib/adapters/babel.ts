import { privateRequire } from '../private-require.js';
import '../register.js';

(
  privateRequire('./babel-hooks.js', __filename) as typeof import('./babel-hooks.js')
).installBabelHooks();
