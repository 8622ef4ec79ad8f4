export type * from './index.js';
export {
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
} from './index.js';
