import { sharedCore } from './runtime/shared-core.js';

const core = sharedCore();
core.register();

/** mocha takes root hooks from what it preloads. In its parallel mode, only a hook can fail the run. */
export const mochaHooks = { afterAll: (): void => core.testsEnded() };
