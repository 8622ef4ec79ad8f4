'use strict';
try {
  module.exports = require('../dist/production/intercept/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
