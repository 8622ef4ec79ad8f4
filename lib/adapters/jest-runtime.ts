// What each file that classy/jest rewrites loads first, inside jest's sandbox.
import { sharedCore } from '../shared-core.js';

sharedCore().adapted('jest');
