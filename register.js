'use strict';
try {
  exports.mochaHooks = require('./dist/register.js').mochaHooks;
} catch (error) {
  require('./entries/start-up.js').stop(error);
}
