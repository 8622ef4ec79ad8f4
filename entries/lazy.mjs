import * as loaded from './lazy.js';

export const { ClassyError, ghost, initialize, isInitialized, lazy } = loaded.default ?? loaded;
