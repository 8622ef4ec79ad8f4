export type * from './index.js';
export { ClassyError, ghost, initialize, isInitialized, lazy } from './index.js';
