'use strict';
try {
  module.exports = require('../dist/production/lazy/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
