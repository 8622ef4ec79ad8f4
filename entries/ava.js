'use strict';
try {
  module.exports = require('../dist/adapters/ava/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
