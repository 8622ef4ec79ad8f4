import * as loaded from './index.js';

export const {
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
} = loaded.default ?? loaded;
