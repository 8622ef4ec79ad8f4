export { ClassyError, type ClassyErrorCode } from '../../common/errors.js';
export { defineInterceptor } from './aspect.js';
export { Event } from './aspects/event.js';
export { Log } from './aspects/log.js';
export { Security } from './aspects/security.js';
export { currentTransaction, Transaction } from './aspects/transaction.js';
export { configure } from './handlers.js';
export { createProxy, intercept } from './intercept.js';
export type * from './types.js';
