'use strict';
/* global __classy$ */
try {
  // Under jest the core is there already, and a project's `moduleNameMapper` could take the `require`.
  if (typeof __classy$ === 'object') {
    module.exports = Object.defineProperty(__classy$.api(), '__esModule', { value: true });
    // That one is for classy/ava.
    delete module.exports.scopeEachTest;
  } else module.exports = require('../dist/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
