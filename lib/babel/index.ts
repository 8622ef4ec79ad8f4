import { privateRequire } from '../runtime/private-require.js';
import '../register.js';

(privateRequire('babel/hooks.js') as typeof import('./hooks.js')).installBabelHooks();
