import { privateRequire } from '../runtime/private-require.js';
import '../register.js';

(privateRequire('./hooks.js', __filename) as typeof import('./hooks.js')).installBabelHooks();
