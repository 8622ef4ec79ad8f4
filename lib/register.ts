import { sharedCore } from './runtime/shared-core.js';

const core = sharedCore();
(core.register ?? core.init)();
