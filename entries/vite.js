'use strict';
try {
  module.exports = require('../dist/hosts/vitest/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
