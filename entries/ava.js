'use strict';
try {
  module.exports = require('../dist/hosts/ava/index.js');
} catch (error) {
  throw require('./start-up.js').explain(error);
}
