import { sharedCore } from './runtime/shared-core.js';

sharedCore().init();
