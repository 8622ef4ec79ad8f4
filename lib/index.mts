export type * from './index.js';
export {
  autoDouble,
  callOriginal,
  ClassyError,
  clear,
  findClass,
  init,
  registerFunctionProxy,
  registerModuleProxy,
  registerObjectProxy,
  registerProxy,
  registerProxyFactory,
  registerStaticProxy,
  scope,
  setCacheDir,
  setClassFilter,
  setClassLocator,
} from './index.js';
