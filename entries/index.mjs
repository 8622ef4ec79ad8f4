import * as loaded from './index.js';

export const {
  autoDouble,
  callOriginal,
  ClassyError,
  clear,
  findClass,
  init,
  originalOf,
  registerFunctionProxy,
  registerModuleProxy,
  registerObjectProxy,
  registerProxy,
  registerProxyFactory,
  registerStaticProxy,
  replaceModule,
  resetModules,
  scope,
  setCacheDir,
  setClassFilter,
  setClassLocator,
} = loaded.default ?? loaded;
