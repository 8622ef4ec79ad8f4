import * as loaded from './intercept.js';

export const {
  ClassyError,
  configure,
  createProxy,
  currentTransaction,
  defineInterceptor,
  Event,
  intercept,
  Log,
  Security,
  Transaction,
} = loaded.default ?? loaded;
