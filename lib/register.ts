import { sharedCore } from './shared-core.js';

sharedCore().init();
