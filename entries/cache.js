'use strict';
try {
  module.exports = require('../dist/production/method-cache/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
