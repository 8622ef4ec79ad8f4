// Each file that classy/jest rewrites loads this one first. It requires nothing through jest, whose mocks,
// `moduleNameMapper` and resolver would apply. It is outside dist/ since projects map that word.
'use strict';
/* global __classy$ */
if (typeof __classy$ !== 'object') {
  const outerProcess = process.getBuiltinModule('node:vm').runInThisContext('process');
  const outerRequire = outerProcess.getBuiltinModule('node:module').createRequire(__filename);
  outerRequire('../dist/runtime/private-require.js')
    .loaderFor(globalThis)('runtime/core.js')
    .publishCore();
}
__classy$.adaptJest({ require });
