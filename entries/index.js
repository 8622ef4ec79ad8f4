'use strict';
try {
  module.exports = require('../dist/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
