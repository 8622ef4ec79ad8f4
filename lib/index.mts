export type * from './index.js';
export {
  autoDouble,
  callOriginal,
  ClassyError,
  clear,
  findClass,
  init,
  registerProxy,
  registerProxyFactory,
  registerStaticProxy,
  scope,
  setCacheDir,
  setClassFilter,
  setClassLocator,
} from './index.js';
