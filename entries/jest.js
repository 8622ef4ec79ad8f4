'use strict';
try {
  module.exports = require('../dist/hosts/jest/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
