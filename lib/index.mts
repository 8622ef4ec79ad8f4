export type * from './index.js';
export {
  ClassyError,
  clear,
  findClass,
  init,
  registerProxy,
  registerStaticProxy,
  scope,
  setCacheDir,
  setClassFilter,
  setClassLocator,
} from './index.js';
